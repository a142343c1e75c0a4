import pg from 'pg';
import { afterAll, beforeAll, expect, it } from 'vitest';
import type { Cell } from '#libs/tables';
import { describeNeeding } from '../support/needs.ts';
import { postgresTools, startPostgres } from '../support/postgres.ts';
import { HOSTILE_ID, HOSTILE_NAMES, NOTATIONS, stack, tableOf, withoutSource } from './support.ts';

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
