import type { TableLayout, TableNotes, TableSample } from '#libs/tables';
import { parsing } from '../errors.js';
import { checkWidth, MAX_NESTING_DEPTH } from '../limits.js';
import type { Storage } from '../locations/storage.js';
import { decoded } from '../locations/urls.js';
import { fieldPathsOf, notesOf } from '../typed/flatten.js';
import { type SparkField, sparkFields } from '../typed/spark-schema.js';
import { readSnapshot, type Snapshot, unsupportedDelta } from './delta-log.js';
import { type Part, readParts } from './read-parts.js';

/** Table features that do not change which rows a file holds, or that are checked file by file. */
const KNOWN_FEATURES =
  /^(columnMapping|deletionVectors|timestampNtz|v2Checkpoint|vacuumProtocolCheck|(typeWidening|variantType)(-preview)?)$/;

interface Column {
  name: string;
  path: string[];
  /** Its name in the Parquet files, which stays when the column is renamed. */
  stored: string;
}

/** Reads the current snapshot, with the columns of the table's own schema. */
export async function readDelta(storage: Storage, url: string): Promise<TableSample> {
  const snapshot = await readSnapshot(storage, url);
  const { columns, notes, parts } = await parsing('Delta log', () => Promise.resolve(interpret(snapshot)));
  const empty = { columns: [] as string[], rows: [], totalRows: 0, warnings: [] };
  const sample = parts.length > 0 ? await readParts(storage, url, parts) : empty;
  const positions = columns.map(({ stored }) => sample.columns.indexOf(stored));
  const [paths, names] = [columns.map(({ path }) => path), columns.map(({ name }) => name)];
  const layout: TableLayout = { format: 'parquet', hasHeader: true, delta: true, ...fieldPathsOf(paths, names) };
  // The protocol asks for an id, and other readers insist on it.
  if (!('id' in snapshot.metaData)) layout.repaired = true;
  return {
    ...sample,
    columns: names,
    rows: sample.rows.map((row) => positions.map((position) => row[position] ?? null)),
    layout,
    notes,
  };
}

export async function deltaParts(storage: Storage, url: string): Promise<{ parts: Part[]; storedNames: string[] }> {
  const snapshot = await readSnapshot(storage, url);
  const { columns, parts } = await parsing('Delta log', () => Promise.resolve(interpret(snapshot)));
  return { parts, storedNames: columns.map(({ stored }) => stored) };
}

function interpret({ files, metaData, protocol }: Snapshot): { columns: Column[]; notes: TableNotes; parts: Part[] } {
  if (protocol.minReaderVersion > 3) throw unsupportedDelta(`reader version ${protocol.minReaderVersion}`);
  const unknown = protocol.readerFeatures?.find((feature) => !KNOWN_FEATURES.test(feature));
  if (unknown) throw unsupportedDelta(`the ${unknown} feature`);
  if (files.some((file) => file.deletionVector)) throw unsupportedDelta('deletion vectors');
  const isMapped = (metaData.configuration?.['delta.columnMapping.mode'] ?? 'none') !== 'none';
  const { fields } = JSON.parse(metaData.schemaString) as { fields: SparkField[] };
  const columns = columnsOf(fields, isMapped, 1);
  checkWidth(columns.length);
  const keys = metaData.partitionColumns.map((key) => columns.find(({ name }) => name === key)!.stored);
  const parts = files.map(({ path, size, partitionValues }): Part => {
    if (/^[a-z][\w+.-]*:|^\/|(^|[/\\])\.\.([/\\]|$)/i.test(decoded(path)))
      throw unsupportedDelta('files outside its folder');
    return { path: decoded(path), size, partition: keys.map((key) => [key, partitionValues?.[key] || null]) };
  });
  const notes = notesOf(
    sparkFields(fields),
    typeof metaData.description === 'string' ? metaData.description : undefined,
  );
  return { columns, notes, parts: parts.sort((a, b) => (a.path < b.path ? -1 : 1)) };
}

function columnsOf(fields: SparkField[], isMapped: boolean, depth: number): Column[] {
  return fields.flatMap(({ name, type, metadata }) => {
    const stored = (isMapped && (metadata?.['delta.columnMapping.physicalName'] as string | undefined)) || name;
    if (typeof type === 'string' || !type.fields?.length || depth >= MAX_NESTING_DEPTH)
      return { name, path: [name], stored };
    return columnsOf(type.fields, isMapped, depth + 1).map((inner) => ({
      name: `${name}.${inner.name}`,
      path: [name, ...inner.path],
      stored: `${stored}.${inner.stored}`,
    }));
  });
}
