import { spawnSync } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { cpSync, readdirSync, readFileSync, rmSync, statSync, truncateSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import Sqlite from 'libsql';
import { beforeAll, expect, it, onTestFinished, vi } from 'vitest';
import { onMeasurement, seededRandom } from '#libs/common';
import { writeBackup } from '#libs/store';
import { Database } from '../../libs/store/src/embedded/database.ts';
import { entryOf, open, SPEC, upTo } from '../store/fixtures.ts';
import { call, untilReady } from '../support/api.ts';
import { EXAMPLE_LAKE, repoPath, serve, tablekin } from '../support/cli.ts';
import { scratchFolder } from '../support/scratch.ts';

const sound = scratchFolder();
const archive = join(scratchFolder(), 'lake.tkb');
const ONE_WORKER = { TABLEKIN_WORKERS: '1' };

beforeAll(async () => {
  await tablekin(['index', join(EXAMPLE_LAKE, 'finance'), '--data', sound], ONE_WORKER);
  await tablekin(['backup', archive, '--data', sound]);
});

const indexIn = (data: string) =>
  join(
    data,
    readdirSync(data).find((name) => /^index-.*db$/.test(name))!,
  );

function copy() {
  const data = scratchFolder();
  cpSync(sound, data, { recursive: true });
  return data;
}

const halve = (path: string) => truncateSync(path, statSync(path).size / 2);

function scatter(path: string) {
  const [bytes, random] = [readFileSync(path), seededRandom(3)];
  for (let at = 8192; at < bytes.length; at += 1 + Math.floor(random() * 300)) bytes[at] = 0xff;
  writeFileSync(path, bytes);
}

const DAMAGE: Record<string, (data: string) => void> = {
  'an empty store.db': (data) => truncateSync(join(data, 'store.db')),
  'no store.db': (data) => rmSync(join(data, 'store.db')),
  'half an index file': (data) => halve(indexIn(data)),
  'an empty index file': (data) => truncateSync(indexIn(data)),
  'no index file': (data) => rmSync(indexIn(data)),
  'scattered bytes': (data) => scatter(indexIn(data)),
};

it.each(Object.keys(DAMAGE))('leaves the last backup alone after %s', async (kind) => {
  const [data, before] = [copy(), readFileSync(archive)];
  DAMAGE[kind](data);
  const backUp = async () => writeBackup(await open({ TABLEKIN_DATA: data }), archive, { modelsFolder: data });
  await expect(backUp()).rejects.toMatchObject({ code: 'store_corrupt' });
  expect(readFileSync(archive).equals(before)).toBe(true);
});

it('does not start a server on an emptied store.db', async () => {
  const data = copy();
  DAMAGE['an empty store.db'](data);
  await expect(serve(['--data', data])).rejects.toThrow('store.db is damaged: it is empty');
});

it('fails the doctor and the readiness probe on scattered bytes, and survives a listing', async () => {
  const data = copy();
  scatter(indexIn(data));
  expect(await tablekin(['doctor', '--data', data])).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('is damaged'),
  });
  const { url } = await serve(['--data', data], ONE_WORKER);
  expect((await call(url, 'GET', '/v1/tables')).body.code).toBe('store_corrupt');
  expect((await call(url, 'GET', '/readyz')).body.detail).toContain('is damaged');
  expect((await call(url, 'GET', '/metrics')).text).toContain('tablekin_store_up 0');
});

it('fails the readiness probe when the index file is cut under a running server', async () => {
  const data = copy();
  const { url } = await serve(['--data', data], ONE_WORKER);
  await untilReady(url);
  halve(indexIn(data));
  await vi.waitFor(async () => expect((await call(url, 'GET', '/readyz')).status).toBe(503), 20_000);
});

it('notices that an open index file has been deleted', async () => {
  const data = copy();
  const store = await open({ TABLEKIN_DATA: data });
  await store.check(true);
  rmSync(indexIn(data));
  await expect(store.check()).rejects.toThrow('it was deleted or replaced');
});

it('reports text that is no longer UTF-8, and a table without its body, as damage', async () => {
  for (const sql of [`UPDATE bodies SET record = CAST(x'ff80' AS TEXT)`, 'DELETE FROM bodies']) {
    const data = copy();
    new Sqlite(indexIn(data)).exec(sql);
    const store = await open({ TABLEKIN_DATA: data });
    await expect(writeBackup(store, join(data, 'b.tkb'), { modelsFolder: join(data, 'models') })).rejects.toMatchObject(
      { code: 'store_corrupt' },
    );
    await expect(store.index((await store.state()).live!).list({ limit: 5 })).rejects.toMatchObject({
      code: 'store_corrupt',
    });
  }
});

it('replaces a backup with a far smaller one only when forced, or when the tables were deleted', async () => {
  const [full, small] = [
    await open({ TABLEKIN_DATA: scratchFolder() }),
    await open({ TABLEKIN_DATA: scratchFolder() }),
  ];
  const [path, options] = [join(scratchFolder(), 'b.tkb'), { modelsFolder: scratchFolder() }];
  const index = full.index(await full.initialise(SPEC));
  await small.initialise(SPEC);
  for (const i of upTo(4)) await index.put(entryOf(`t${i}`));
  await writeBackup(full, path, options);
  await expect(writeBackup(small, path, options)).rejects.toMatchObject({ code: 'backup_would_shrink' });
  expect(await writeBackup(small, path, { ...options, force: true })).toMatchObject({ tables: 0 });
  await writeBackup(full, path, options);
  for (const i of upTo(4)) await index.remove(`t${i}`, 2);
  expect(await writeBackup(full, path, options)).toMatchObject({ tables: 0, tombstones: 4 });
});

it("removes a killed backup's draft, and no file of anyone else", async () => {
  const [old, foreign] = [`new.tkb.${randomUUID()}.tmp`, `notes.${randomUUID()}.tmp`];
  const folder = scratchFolder({ [old]: '', [foreign]: '' });
  for (const name of [old, foreign]) utimesSync(join(folder, name), 0, 0);
  const script = `const { writeWhole } = await import(process.argv[1]);
    await writeWhole(process.argv[2], (async function* () { process.kill(process.pid, 'SIGKILL'); })());`;
  const writer = repoPath('dist/libs/store/src/backup/write-whole.js');
  spawnSync(process.execPath, ['--input-type=module', '-e', script, writer, join(folder, 'killed.tkb')]);
  expect(readdirSync(folder)).toHaveLength(3);
  await writeBackup(await open({ TABLEKIN_DATA: copy() }), join(folder, 'new.tkb'), { modelsFolder: scratchFolder() });
  expect(readdirSync(folder).sort()).toEqual(['new.tkb', foreign]);
});

it('counts a write that finds no room', async () => {
  const database = await Database.open(join(scratchFolder(), 'a.db'), 'CREATE TABLE t (x)');
  const seen: string[] = [];
  onTestFinished(onMeasurement(({ type }) => seen.push(type)));
  onTestFinished(() => database.close());
  database.row('PRAGMA max_page_count = 4');
  await expect(database.write(() => database.run('INSERT INTO t VALUES (?)', Buffer.alloc(99_999)))).rejects.toThrow(
    'disk is full',
  );
  expect(seen).toEqual(['failed-write']);
});

it.each(['deleted', 'replaced'])('erases a %s table from every file of a store that stays open', async (fate) => {
  const data = scratchFolder();
  const store = await open({ TABLEKIN_DATA: data });
  const index = store.index(await store.initialise(SPEC));
  const secret = 'secret-cell-'.repeat(2000);
  await index.put({ ...entryOf('t'), sketch: Buffer.from(secret) });
  await index.put(entryOf('other'));
  // Closing a file drops this process's locks on it, so another process reads them.
  const holders = () => spawnSync('grep', ['-rl', 'secret-cell', data], { encoding: 'utf8' }).stdout;
  expect(holders()).not.toBe('');
  await (fate === 'deleted' ? index.remove('t', 2) : index.put(entryOf('t', { version: 2 })));
  await vi.waitFor(() => expect(holders()).toBe(''), 10_000);
});
