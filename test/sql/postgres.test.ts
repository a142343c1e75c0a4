import pg from 'pg';
import { afterAll, beforeAll, expect, it } from 'vitest';
import type { Cell } from '#libs/tables';
import { describeNeeding } from '../support/needs.ts';
import { postgresTools, startPostgres } from '../support/postgres.ts';
import { allRowsOf } from './agreement.ts';
import {
  HOSTILE_ID,
  HOSTILE_NAMES,
  NAMES_THE_COLUMN,
  NOTATIONS,
  sampledColumn,
  stack,
  SURPRISES,
  tableAt,
  tableOf,
  withoutSource,
} from './support.ts';

const withoutId = (rows: Cell[][]) => rows.map((row) => row.slice(0, -1));

describeNeeding(postgresTools, 'the statement in PostgreSQL', () => {
  let server: Awaited<ReturnType<typeof startPostgres>>;
  let client: pg.Client;
  beforeAll(async () => {
    server = await startPostgres();
    client = new pg.Client(server.url);
    await client.connect();
    await client.query(`SET TimeZone = 'America/New_York'; CREATE SCHEMA "my.schema"; CREATE TABLE victim ()`);
  });
  afterAll(async () => {
    await client.end();
    await server.stop();
  });

  async function create(name: string, columns: string[], rows: Cell[][], types: string[] = []) {
    const qualifiedName = ['my.schema', name];
    const table = qualifiedName.map(pg.escapeIdentifier).join('.');
    await client.query(
      `CREATE TABLE ${table} (${columns.map((column, i) => `${pg.escapeIdentifier(column)} ${types[i] ?? 'text'}`)})`,
    );
    for (const row of rows) await client.query(`INSERT INTO ${table} VALUES (${row.map((_, i) => `$${i + 1}`)})`, row);
    return tableOf(name, columns, rows, { format: 'postgres', qualifiedName });
  }

  async function run(text: string) {
    const asText = (value: string) => ({ t: 'true', f: 'false' })[value] ?? value;
    const { fields, rows } = await client.query({
      text,
      rowMode: 'array',
      types: { getTypeParser: () => asText } as any,
    });
    return { columns: fields.map((field) => field.name), rows };
  }

  it('casts each notation to a common type', async () => {
    const { columns, plain, british, german, stacked } = NOTATIONS;
    const tables = [
      await create('plain', columns, plain, ['numeric', 'float8', 'date', 'timestamp', 'boolean']),
      await create('british', columns, british),
      await create('german', columns, german),
      await create('plain as text', columns, plain),
    ];
    expect(withoutSource((await run(stack(tables, 'postgres'))).rows)).toEqual([...stacked, stacked[0]]);
  });

  it.each(['on', 'off'])('holds against hostile names with standard_conforming_strings %s', async (setting) => {
    const cells = HOSTILE_NAMES.map((_, position) => `v${position}`);
    const first = await create(`${setting}"; DROP TABLE victim; --`, HOSTILE_NAMES, [cells]);
    const second = await create(setting, ['a'], [['x']]);
    first.table.id = HOSTILE_ID;
    await client.query(`SET standard_conforming_strings = ${setting}`);
    const { columns, rows } = await run(stack([first, second], 'postgres'));
    expect(columns).toEqual([...HOSTILE_NAMES.with(4, 'two lines */').with(6, 'Select_2'), 'source_table_2']);
    expect(rows).toEqual([
      [...cells, HOSTILE_ID],
      ['x', ...cells.slice(1).map(() => null), setting],
    ]);
    expect((await run('SELECT count(*) FROM victim')).rows).toEqual([['0']]);
  });

  it.each(SURPRISES)('after %j, neither loses nor rounds %j', async (sample, later, result) => {
    const statement = `WITH big AS (SELECT ${pg.escapeLiteral(later)}::text AS x) ${stack([sampledColumn(sample)], 'postgres')}`;
    const outcome = await run(statement).then(
      ({ rows }) => rows[0][0],
      (error: Error) => error.message,
    );
    expect(outcome).toEqual(result === Error ? NAMES_THE_COLUMN : result);
  });

  it('finds a loaded column whose header has a line break', async () => {
    await client.query(`CREATE TABLE spend AS SELECT '5' AS "sum\npaid"`);
    const { columns, rows } = await run(stack([tableOf('spend.csv', ['sum\npaid'], [['5']])], 'postgres'));
    expect([columns[0], rows[0][0]]).toEqual(['sum paid', '5']);
  });

  it('follows declared types, drops repeats, and gives all rows', async () => {
    await client.query(`
      CREATE TABLE us (no text, sum numeric(12,2), tags text[], at timestamptz);
      CREATE TABLE eu (no text, sum integer, tags text[], at timestamp);
      INSERT INTO us VALUES ('12', 5, '{a}', '2025-01-01 10:00+01'), ('13', NULL, NULL, NULL);
      INSERT INTO eu VALUES ('12', 5, '{a}', '2025-01-01 09:00'), ('13', NULL, NULL, NULL);
      CREATE TABLE many AS SELECT n, repeat('x', CASE n WHEN 1 THEN 5000 ELSE 1 END) AS text FROM generate_series(1, 25000) n`);
    const [us, eu, many] = await Promise.all(
      ['us', 'eu', 'many'].map((name) => tableAt(`${server.url}/public/${name}`)),
    );
    await client.query(`INSERT INTO eu VALUES ('A-12', 7, '{b}', '2025-01-02')`);
    expect(withoutId((await run(stack([us, eu], 'postgres', { dropRepeats: true }))).rows)).toEqual([
      ['12', '5.00', '{a}', '2025-01-01 09:00:00'],
      ['13', null, null, null],
      ['A-12', '7', '{b}', '2025-01-02 00:00:00'],
    ]);
    const { rows } = await allRowsOf({ ...many, table: { ...many.table, location: `${server.url}/public/many` } });
    expect([rows.length, rows[0][1]!.length]).toEqual([25_000, 5000]);
  });

  it('keeps long names apart within 63 bytes', async () => {
    const long = 'é'.repeat(40);
    const expected = ['é'.repeat(31), `${'é'.repeat(30)}_2`];
    await client.query(`CREATE TABLE long_names AS SELECT 'x' AS "${expected[0]}", 'y' AS "${expected[1]}"`);
    const table = tableOf('Long names.csv', [`${long}a`, `${long}b`], [['x', 'y']]);
    expect(await run(stack([table], 'postgres'))).toEqual({
      columns: [...expected, 'source_table'],
      rows: [['x', 'y', 'Long names.csv']],
    });
  });
});
