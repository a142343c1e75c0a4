import { mapInOrder } from '#libs/common';
import { corrupt, megabytes, parsing, tooLarge, unreadable } from '../errors.js';
import { ParquetFile } from '../formats/parquet/parquet-file.js';
import { MAX_DECOMPRESSED_BYTES, MAX_READ_BYTES } from '../limits.js';
import type { Storage } from '../locations/storage.js';
import { childOf, decoded } from '../locations/urls.js';
import { cellOf } from '../typed/value.js';
import { MAX_PARTS } from './table-folder.js';

const COMMIT = /^(\d{20})\.json$/;
const CHECKPOINT = /^(\d{20})\.checkpoint(?:\.\d{10}\.(\d{10}))?\.parquet$/;
const NEWER_CHECKPOINT = /^\d{20}\.checkpoint\.[\da-f-]{36}\./;
/** What is needed of a checkpoint. Its removals are only tombstones. */
const CHECKPOINT_FIELDS =
  /^(add\.(path|size|partitionValues|deletionVector)|metaData\.(description|schemaString|partitionColumns|configuration)|protocol|sidecar\.path)(\.|$)/;

export interface DeltaFile {
  /** Percent-encoded. */
  path: string;
  size: number;
  partitionValues?: Record<string, string | null> | null;
  deletionVector?: { pathOrInlineDv: string; offset?: number | null } | null;
}

interface Action {
  add?: DeltaFile | null;
  remove?: DeltaFile | null;
  metaData?: {
    description?: string | null;
    schemaString: string;
    partitionColumns: string[];
    configuration?: Record<string, string> | null;
  } | null;
  protocol?: { minReaderVersion: number; readerFeatures?: string[] | null } | null;
  sidecar?: unknown;
}

export interface Snapshot {
  files: DeltaFile[];
  metaData: NonNullable<Action['metaData']>;
  protocol: NonNullable<Action['protocol']>;
}

export const unsupportedDelta = (feature: string): Error =>
  unreadable('unsupported_format', `the folder is a Delta table that uses ${feature}, which is not supported`);

/** The table as of its last commit: the last complete checkpoint, and the commits since. */
export function readSnapshot(storage: Storage, url: string): Promise<Snapshot> {
  return parsing('Delta log', async () => {
    const log = childOf(url, '_delta_log');
    const { checkpoint, commits } = filesToReplay(((await storage.list(log))?.files ?? []).sort());
    const files = new Map<string, DeltaFile>();
    const latest: Action = {};
    let bytes = 0;
    const read = async (name: string): Promise<Action[]> => {
      const file = await storage.open(childOf(log, name));
      try {
        if (!COMMIT.test(name))
          return await checkpointActions(await ParquetFile.open(file, 4 * MAX_DECOMPRESSED_BYTES));
        if ((bytes += file.size) > MAX_READ_BYTES) throw logTooLarge();
        const lines = (await file.read(0, file.size)).toString().split('\n');
        return lines.filter((line) => line.trim()).map((line) => JSON.parse(line) as Action);
      } finally {
        await file.close();
      }
    };
    // One commit can remove a file and add it again with another deletion vector, in either order.
    const keyOf = ({ path, deletionVector: vector }: DeltaFile): string =>
      `${decoded(path)}\n${vector?.pathOrInlineDv}\n${vector?.offset ?? ''}`;
    for await (const actions of mapInOrder([...checkpoint, ...commits], 4, read)) {
      for (const { add, remove, metaData, protocol, sidecar } of actions) {
        if (sidecar) throw unsupportedDelta('V2 checkpoints');
        if (remove) files.delete(keyOf(remove));
        if (add)
          files.set(keyOf(add), {
            path: add.path,
            size: add.size,
            partitionValues: add.partitionValues,
            deletionVector: add.deletionVector,
          });
        latest.metaData = metaData ?? latest.metaData;
        latest.protocol = protocol ?? latest.protocol;
      }
      if (files.size > MAX_PARTS) throw logTooLarge();
    }
    if (!latest.metaData || !latest.protocol) throw corrupt('Delta log');
    return { files: [...files.values()], metaData: latest.metaData, protocol: latest.protocol };
  });
}

const logTooLarge = (): Error =>
  tooLarge(
    'too_many_parts',
    `the Delta log has more than ${MAX_PARTS} files, or ${megabytes(MAX_READ_BYTES)} of commits since its checkpoint`,
  );

function filesToReplay(names: string[]): { checkpoint: string[]; commits: string[] } {
  const versionOf = (name: string): number => Number(name.slice(0, 20));
  const sets = new Map<string, string[]>();
  let checkpoint: string[] = [];
  for (const name of names) {
    const [, version, partCount = '1'] = CHECKPOINT.exec(name) ?? [];
    if (!version) continue;
    const set = [...(sets.get(version + partCount) ?? []), name];
    sets.set(version + partCount, set);
    if (set.length === Number(partCount)) checkpoint = set;
  }
  const first = checkpoint.length > 0 ? versionOf(checkpoint[0]) + 1 : 0;
  const commits = names.filter((name) => COMMIT.test(name) && versionOf(name) >= first);
  if (commits.every((name, i) => versionOf(name) === first + i)) return { checkpoint, commits };
  if (names.some((name) => NEWER_CHECKPOINT.test(name))) throw unsupportedDelta('V2 checkpoints');
  throw unreadable('corrupt_file', 'the Delta log lacks some of its commits');
}

async function checkpointActions(file: ParquetFile): Promise<Action[]> {
  if (file.metadata.num_rows > 2 * MAX_PARTS) throw logTooLarge();
  const leaves = file.leaves.filter(({ path }) =>
    CHECKPOINT_FIELDS.test(path.map(({ element }) => element.name).join('.')),
  );
  // A schema is far longer than a cell may be.
  for (const leaf of leaves)
    if (leaf.element.type === 'BYTE_ARRAY') leaf.convert = (bytes) => Buffer.from(bytes as Uint8Array).toString();
  const actions: Action[] = [];
  for (const group of file.groups) {
    const rows = Array.from({ length: Number(group.num_rows) }, (_, row) => row);
    const records = await file.records(group, rows, leaves);
    if (records.length < rows.length) throw logTooLarge();
    for (const record of records) actions.push(JSON.parse(cellOf(record)!) as Action);
  }
  return actions;
}
