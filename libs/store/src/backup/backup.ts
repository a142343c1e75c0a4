import { createReadStream, existsSync } from 'node:fs';
import { open, readdir, stat } from 'node:fs/promises';
import { join, sep } from 'node:path';
import { mapInOrder, packageVersion, retry, TablekinError } from '#libs/common';
import { packSketch } from '../sketch-codec.js';
import type { Store, TableIndex, TableStamp } from '../store.js';
import { bytesOf } from '../vectors.js';
import { type ArchiveOptions, type BackupContents, type Entry, MODEL_PATH, Tally } from './entries.js';
import { encodeFrames, type Frame, hasSignature } from './frames.js';
import { writeWhole } from './write-whole.js';

type Item = [entry: Entry, ...parts: Uint8Array[]];

const FILE_PIECE = 4 * 2 ** 20;
const BATCH = 256;
const AT_ONCE = 8;

async function* modelFiles(folder: string): AsyncIterable<Item> {
  const names = existsSync(folder) ? await readdir(folder, { recursive: true }) : [];
  // Sorted, a version's files come before the record that names them.
  for (const path of names.map((name) => name.replaceAll(sep, '/')).sort()) {
    if (!MODEL_PATH.test(path) || path.endsWith('.tmp')) continue;
    const file = await stat(join(folder, path));
    if (!file.isFile()) continue;
    if (file.size === 0) yield [{ type: 'file', path }, new Uint8Array()];
    for await (const piece of createReadStream(join(folder, path), { highWaterMark: FILE_PIECE })) {
      yield [{ type: 'file', path }, piece as Buffer];
    }
  }
}

async function tableItem(index: TableIndex, stamp: TableStamp): Promise<Item> {
  if (stamp.deleted) return [{ type: 'tombstone', id: stamp.id, version: stamp.version }];
  const entry = await index.getWithSketch(stamp.id);
  // It was deleted after it was listed.
  if (!entry) return tableItem(index, (await index.stamp(stamp.id)) ?? { ...stamp, deleted: true });
  const { table, signature, sketch } = entry;
  return [
    { type: 'table', table: { ...table } },
    bytesOf(signature.vector),
    signature.evidence,
    await packSketch(sketch),
  ];
}

async function* tables(index: TableIndex): AsyncIterable<Item> {
  const batch: TableStamp[] = [];
  const flush = (): AsyncIterable<Item> => mapInOrder(batch.splice(0), AT_ONCE, (stamp) => tableItem(index, stamp));
  for await (const stamp of index.stamps()) if (batch.push(stamp) === BATCH) yield* flush();
  yield* flush();
}

async function writeOnce(
  store: Store,
  path: string,
  { modelsFolder, onProgress }: ArchiveOptions,
): Promise<BackupContents> {
  const { live, building } = await store.state();
  if (!live) throw new TablekinError('not-found', 'store_empty', 'The store is empty, so there is nothing to back up');
  const index = store.index(live);
  const total = await index.count();
  const tally = new Tally();

  async function* items(): AsyncIterable<Item> {
    yield [
      {
        type: 'state',
        createdAt: new Date().toISOString(),
        release: packageVersion(),
        live: { ...live! },
        building: building && { ...building },
      },
    ];
    // Before the tables, so that no checkpoint in the archive claims a table that the archive lacks.
    for (const space of await store.spaces()) {
      for await (const [key, value] of store.documents(space).entries())
        yield [{ type: 'document', space, key, value }];
    }
    yield* modelFiles(modelsFolder);
    yield* tables(index);
  }
  async function* frames(): AsyncIterable<Frame> {
    for await (const [entry, ...parts] of items()) {
      tally.add(entry);
      if (entry.type === 'table') onProgress?.(tally.contents.tables, total);
      yield [Buffer.from(JSON.stringify(entry)), ...parts];
    }
  }
  await writeWhole(path, encodeFrames(frames()));
  onProgress?.(total, total);
  return tally.contents;
}

/** A slip of the hand must not cost a table, or the store itself. */
async function assertReplaceable(path: string): Promise<void> {
  const existing = await stat(path).catch(() => null);
  if (!existing || (existing.isFile() && existing.size === 0)) return;
  if (existing.isFile()) {
    const file = await open(path, 'r');
    if (await hasSignature(file).finally(() => file.close())) return;
  }
  throw new TablekinError('conflict', 'not_a_backup', `${path} exists and is not a backup, so it is left alone`);
}

/** Holds every write acknowledged before it began, and each table whole. A model switch meanwhile restarts it. */
export async function writeBackup(store: Store, path: string, options: ArchiveOptions): Promise<BackupContents> {
  await assertReplaceable(path);
  return retry(() => writeOnce(store, path, options), { attempts: 3 });
}
