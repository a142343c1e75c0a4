import { once } from 'node:events';
import { connect } from 'node:net';
import { beforeAll, expect, it } from 'vitest';
import { TableEventHandler } from '../../libs/kafka/src/tables/table-event-handler.ts';
import { call, tablePath } from '../support/api.ts';
import { serve } from '../support/cli.ts';
import { testCore } from '../support/core.ts';
import { scratchFolder } from '../support/scratch.ts';

const ROWS = Array.from({ length: 30_000 }, (_, n) => [n, `item ${n % 7}`]);
let server: Awaited<ReturnType<typeof serve>>;

beforeAll(async () => {
  server = await serve(['--data', scratchFolder()], { TABLEKIN_WORKERS: '1', TABLEKIN_SHUTDOWN_SECONDS: '1' });
});

const put = (json: object) => call(server.url, 'PUT', tablePath('t'), { json: { columns: ['n', 'item'], ...json } });

it('samples long rows, and names the first fault wherever it lies', async () => {
  expect((await put({ rows: ROWS })).body).toMatchObject({ totalRows: 30_000, columns: ['n', 'item'] });
  expect((await put({ rows: [...ROWS, [1], 5] })).body).toMatchObject({
    status: 400,
    detail: 'rows.30000: expected 2 cells, got 1',
  });
  expect((await put({ rows: ROWS.map(() => 12345) })).body.detail).toBe('rows.0: expected a list of cells');
  expect((await put({ rows: [], types: ROWS.map(() => 1) })).body.detail).toMatch(/^types\.0: [^;]*$/);
  expect((await put({ rows: [], other: [ROWS, ROWS] })).body).toMatchObject({ status: 413, code: 'json_too_complex' });
});

it('reads a long event whose rows are objects, as the library samples the same rows', async () => {
  const core = await testCore();
  const value = Buffer.from(JSON.stringify({ id: 'event', rows: ROWS.map(([n, item]) => ({ n, item })) }));
  await new TableEventHandler(core).handle({
    topic: 't',
    partition: 0,
    offset: 0,
    timestamp: 1,
    headers: {},
    key: null,
    value,
  });
  const content = { kind: 'rows' as const, columns: ['n', 'item'], rows: ROWS.map((row) => row.map(String)) };
  const { table } = await core.indexer.upsert({ id: 'library', content }, 'test');
  expect((await core.tables.record('event')).digest).toBe(table!.digest);
});

it('stops in spite of a stalled upload', async () => {
  const socket = connect(Number(new URL(server.url).port), '127.0.0.1').on('error', () => undefined);
  socket.write(
    'PUT /v1/tables/slow HTTP/1.1\r\nHost: localhost\r\nExpect: 100-continue\r\nContent-Length: 999\r\n\r\n',
  );
  await once(socket, 'data');
  socket.write('a,b\n');
  expect(await server.stop()).toMatchObject({ code: 0, stderr: expect.stringContaining('Cutting off') });
});
