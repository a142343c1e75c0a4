import { mkdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { TablekinClient } from '#libs/sdk';
import {
  call,
  type CallOptions,
  example,
  EXAMPLE_COUNT,
  fileId,
  namesIn,
  tablePath,
  untilReady,
} from '../support/api.ts';
import { jsonLines, serve, tablekin } from '../support/cli.ts';
import { scratchFolder } from '../support/scratch.ts';

describe('serve', () => {
  const lake = scratchFolder({
    'spring.csv': example('finance/payments-spring.csv'),
    'harbour.csv': example('weather/harbour-station.csv'),
  });
  const data = scratchFolder();
  const spring = fileId(lake, 'spring.csv');
  let server: Awaited<ReturnType<typeof serve>>;
  let client: TablekinClient;
  const send = (method: string, path: string, options?: CallOptions) => call(server.url, method, path, options);
  const suggested = async (id: string) => namesIn(await client.suggest(id));

  beforeAll(async () => {
    server = await serve([lake, '--data', data], { TABLEKIN_EXCLUDE_COLUMNS: '*e-mail*' });
    client = new TablekinClient({ url: server.url });
    await untilReady(server.url);
  });

  it('follows files into and out of the watched folder', async () => {
    mkdirSync(join(lake, 'new'));
    writeFileSync(join(lake, 'new/summer 2025.csv'), example('finance/payments-summer.csv'));
    await expect.poll(() => suggested(spring)).toEqual(['summer 2025.csv']);
    expect(await suggested(fileId(lake, 'new/summer 2025.csv'))).toEqual(['spring.csv']);
    rmSync(join(lake, 'new'), { recursive: true });
    await expect.poll(() => suggested(spring)).toEqual([]);
  });

  it('passes over prose, and a link that leads out of the folder', async () => {
    const outside = scratchFolder({ 'private.csv': 'a,b\n1,2\n' });
    writeFileSync(join(lake, 'notes.txt'), 'Ask finance about the missing month.\nThey said it is coming.\n');
    symlinkSync(join(outside, 'private.csv'), join(lake, 'link.csv'));
    await expect.poll(() => server.output.stderr).toMatch(/link\.csv/);
    writeFileSync(join(lake, 'last.csv'), 'pet,legs\ncat,4\nhen,2\n');
    const names = async () => (await client.list()).tables.map(({ name }) => name).sort();
    await expect.poll(names).toEqual(['harbour.csv', 'last.csv', 'spring.csv']);
    for (const name of ['notes.txt', 'link.csv', 'last.csv']) rmSync(join(lake, name));
    await expect.poll(names).toEqual(['harbour.csv', 'spring.csv']);
  });

  it('shares its data folder with the command line', async () => {
    const other = scratchFolder({ 'ledger.csv': example('finance/ledger-export.csv') });
    expect((await tablekin(['index', other, '--data', data])).code).toBe(0);
    expect(await suggested(spring)).toEqual(['ledger.csv']);
    const [printed] = jsonLines((await tablekin(['suggest', spring, '--json', '--data', data])).stdout);
    expect(printed).toEqual(await client.suggest(spring));
    expect((await tablekin(['remove', join(other, 'ledger.csv'), '--data', data])).code).toBe(0);
    expect(await suggested(spring)).toEqual([]);
  });

  it('stores, replaces, lists and deletes a table under any id', async () => {
    const id = `urn:x:(a/b,"c" 100%) ${'é'.repeat(400)}`;
    const bytes = { body: example('finance/payments-summer.csv') };
    expect(await send('PUT', tablePath(id), bytes)).toMatchObject({
      status: 201,
      body: { id, name: id, outcome: 'indexed' },
    });
    expect(await send('PUT', tablePath(id), bytes)).toMatchObject({ status: 200, body: { outcome: 'unchanged' } });
    expect(await client.union(spring, [id], 'postgres')).toContain('UNION ALL');

    await client.put(
      id,
      {
        columns: ['pet', 'legs'],
        rows: [
          ['cat', 4],
          ['eel', null],
        ],
      },
      { name: 'pets', tags: ['zoo'] },
    );
    expect(await client.list({ q: 'LEGS', tag: ['zoo'] })).toMatchObject({
      total: 1,
      next: null,
      tables: [{ id, name: 'pets' }],
    });
    expect((await client.get(id)).profile[1]).toMatchObject({ type: 'integer', count: 1, values: { samples: ['4'] } });

    await client.remove(id);
    await expect(client.get(id)).rejects.toMatchObject({ status: 404, code: 'table_not_found' });
    await expect(client.remove(id)).rejects.toMatchObject({ status: 404 });
  });

  it('suggests for a table that it does not store', async () => {
    const { total } = await client.list();
    expect(namesIn(await client.suggest(example('weather/airfield-station.csv')))).toEqual(['harbour.csv']);
    expect((await client.list()).total).toBe(total);
  });

  it('hides a dismissed pair both ways until the verdict is taken back, and shows an accepted one', async () => {
    await client.put('summer', example('finance/payments-summer.csv'));
    await client.feedback(spring, 'summer', 'dismissed');
    expect([await suggested(spring), await suggested('summer')]).toEqual([[], []]);
    expect(await client.verdicts('summer')).toMatchObject({
      feedback: [{ table: { id: spring }, verdict: 'dismissed' }],
    });
    await client.feedback('summer', spring, null);
    await client.feedback(spring, fileId(lake, 'harbour.csv'), 'accepted');
    expect(await suggested(spring)).toEqual(['summer', 'harbour.csv']);
    await client.feedback(spring, fileId(lake, 'harbour.csv'), null);
    await client.remove('summer');
  });

  it('keeps the values of excluded columns out of the index', async () => {
    await client.put('contacts', { columns: ['Team', 'Work E-Mail'], rows: [['ops', 'ops@corp.example']] });
    const table = await client.get('contacts');
    expect(table.profile.map(({ withheld }) => withheld)).toEqual([false, true]);
    expect(JSON.stringify(table)).not.toContain('corp.example');
  });

  it('reads a location only under a served path', async () => {
    const outside = scratchFolder({ 'secret.csv': 'a,b\n1,2\n' });
    symlinkSync(join(outside, 'secret.csv'), join(lake, '.link.csv'));
    expect(
      (await send('PUT', tablePath('by-location'), { json: { location: fileId(lake, 'harbour.csv') } })).status,
    ).toBe(201);
    const refused = [
      fileId(outside, 'secret.csv'),
      `${fileId(lake)}/../${outside.split('/').pop()}/secret.csv`,
      fileId(lake, '.link.csv'),
      `${fileId(lake)}-x/a.csv`,
    ];
    for (const location of refused) {
      expect((await send('POST', '/v1/suggestions', { json: { location } })).body).toMatchObject({
        status: 403,
        code: 'location_forbidden',
      });
    }
  });

  it.each([
    ['GET', `${tablePath(spring)}/suggestions?k=ten`, undefined, 400, /^k:/],
    ['GET', `${tablePath(spring)}/suggestions?k=101`, undefined, 400, /^k:/],
    ['GET', `${tablePath(spring)}/union`, undefined, 400, /^with:/],
    ['GET', '/v1/tables?cursor=nonsense', undefined, 400, /cursor/],
    ['GET', '/v1/tables/%E0%A4%A', undefined, 400, /decode/],
    ['GET', `/v1/tables?q=${'a'.repeat(20_000)}`, undefined, 400, /^q:/],
    ['GET', `/v1/tables?q=${'a'.repeat(300_000)}`, undefined, 431, /limit/],
    ['PUT', `/v1/tables/${'a'.repeat(3000)}`, { body: 'a,b\n1,2' }, 400, /^id:/],
    ['GET', '/v2/nothing', undefined, 404, /v2/],
    ['PUT', '/v1/tables/t', { json: { columns: 'a', rows: [] } }, 400, /^columns:/],
    ['PUT', '/v1/tables/t', { json: { columns: ['a'], rows: [['x'], ['y', 'z']] } }, 400, /^rows\.1:/],
    ['PUT', '/v1/tables/t', { json: { location: 7 } }, 400, /^location:/],
    ['PUT', '/v1/tables/t', { body: '{"columns": [', headers: { 'content-type': 'application/json' } }, 400, /^body:/],
    ['PUT', '/v1/tables/t', { body: '' }, 400, /^body:/],
    ['PUT', '/v1/tables/t', { body: '%PDF-1.7\n1 0 obj\n' }, 422, /PDF/],
  ])('answers case %# with a problem that names the cause', async (method, path, options, status, detail) => {
    const response = await send(method, path, options);
    expect(response.headers['content-type']).toContain('application/problem+json');
    expect(response.body).toMatchObject({ status, code: expect.any(String), detail: expect.stringMatching(detail) });
  });

  it('logs JSON with no cell values, and stops cleanly on SIGTERM', async () => {
    const { code, stderr } = await server.stop();
    expect(code).toBe(0);
    expect(jsonLines(stderr).at(-1)).toMatchObject({ level: 'info', msg: 'Stopping' });
    expect(stderr).not.toMatch(/Alder Road|corp\.example/i);
  });
});

it('refuses to serve a folder that is not there', async () => {
  const missing = join(scratchFolder(), 'typo');
  const { code, stderr } = await tablekin(['serve', missing, '--port', '0', '--data', scratchFolder()]);
  expect([code, stderr]).toEqual([1, expect.stringContaining('typo')]);
});

it("forgets the example lake once it is given the user's own folder", async () => {
  const [lake, data] = [scratchFolder({ 'mine.csv': 'pet,legs\ncat,4\nhen,2\n' }), scratchFolder()];
  const totalAfter = async (...paths: string[]) => {
    const server = await serve(['--example', ...paths, '--data', data]);
    await untilReady(server.url);
    const { total } = (await call(server.url, 'GET', '/v1/tables')).body;
    await server.stop();
    return total;
  };
  expect([await totalAfter(), await totalAfter(lake)]).toEqual([EXAMPLE_COUNT, 1]);
});
