import pg from 'pg';
import { afterAll, beforeAll, expect, test, vi } from 'vitest';
import { canonicalUrl } from '#libs/readers';
import { tablekin } from '../support/cli.ts';
import { describeNeeding } from '../support/needs.ts';
import { postgresTools, startPostgres } from '../support/postgres.ts';
import { freePort } from '../support/scratch.ts';
import { byColumn, found, namesFound, optionsWith, sampleAt, tenthsCovered } from './reading.ts';

const SETUP = `
  CREATE SCHEMA shop; CREATE SCHEMA odd; CREATE SCHEMA empty;
  CREATE TABLE shop."Order ""lines""/1" AS SELECT 12.50::numeric(30, 2) AS "Unit; Price", date '2024-02-29' AS day,
    timestamptz '2024-02-29 13:00+01' AS at, true AS paid, array['a', 'b'] AS tags, NULL::text AS note;
  COMMENT ON TABLE shop."Order ""lines""/1" IS 'One row for each item sold';
  COMMENT ON COLUMN shop."Order ""lines""/1".day IS 'Day of the sale';
  ALTER TABLE shop."Order ""lines""/1" ADD PRIMARY KEY (day, at), ADD UNIQUE (paid);
  CREATE VIEW shop.paid AS SELECT day FROM shop."Order ""lines""/1";
  CREATE TABLE shop.large (id int, label text) PARTITION BY RANGE (id);
  CREATE TABLE shop.large_1 PARTITION OF shop.large FOR VALUES FROM (0) TO (100000);
  CREATE TABLE shop.large_2 PARTITION OF shop.large DEFAULT;
  INSERT INTO shop.large SELECT i, repeat('x', 60) FROM generate_series(0, 199999) i;
  CREATE SEQUENCE odd.counter;
  CREATE VIEW odd.writing AS SELECT nextval('odd.counter');
  CREATE VIEW odd.slow AS SELECT pg_sleep(30)::text;
  CREATE VIEW odd.failing AS SELECT (label || 'private')::int FROM shop.large;
  CREATE VIEW odd.long AS SELECT id FROM shop.large;
  CREATE USER analyst PASSWORD 'p@ss/word';
  GRANT USAGE ON SCHEMA shop TO analyst;
  GRANT SELECT (id) ON shop.large TO analyst;`;

describeNeeding(postgresTools, 'PostgreSQL', () => {
  let server: Awaited<ReturnType<typeof startPostgres>>;
  let database: string;
  let options: ReturnType<typeof optionsWith>;

  beforeAll(async () => {
    server = await startPostgres();
    database = canonicalUrl(server.url);
    options = optionsWith({ postgresUrls: [server.url] });
    const client = new pg.Client(server.url);
    await client.connect();
    await client.query(SETUP).finally(() => client.end());
  });
  afterAll(() => server?.stop());

  test('a schema lists its tables and views, but not their partitions', async () => {
    expect(await namesFound(`${database}/shop`, options)).toEqual(['Order "lines"/1', 'large', 'paid']);
    expect(await namesFound(database, options)).toHaveLength(7);
    expect(await found(`${database}/empty`, options)).toEqual([]);
  });

  test('cells are read as text, whatever the names hold', async () => {
    const sample = await sampleAt(`${database}/shop/${encodeURIComponent('Order "lines"/1')}`, options);
    expect(sample.columns[0]).toBe('Unit; Price');
    expect(sample.rows).toEqual([['12.50', '2024-02-29', '2024-02-29 12:00:00+00', 'true', '["a","b"]', null]]);
    expect(sample.layout.qualifiedName).toEqual(['postgres', 'shop', 'Order "lines"/1']);
  });

  test('comments, declared types and the primary key come with the rows', async () => {
    const { notes } = await sampleAt(`${database}/shop/${encodeURIComponent('Order "lines"/1')}`, options);
    expect(notes).toEqual({
      description: 'One row for each item sold',
      columns: [
        { declaredType: 'numeric(30,2)' },
        { declaredType: 'date', description: 'Day of the sale', key: true },
        { declaredType: 'timestamp with time zone', key: true },
        { declaredType: 'boolean' },
        { declaredType: 'text[]' },
        { declaredType: 'text' },
      ],
    });
  });

  test('a large table is sampled from end to end, and the same way twice', async () => {
    const sample = await sampleAt(`${database}/shop/large`, options);
    expect(tenthsCovered(sample, 200_000)).toBe(10);
    expect(Math.abs(sample.totalRows / 200_000 - 1)).toBeLessThan(0.1);
    expect(sample.warnings).toEqual([]);
    expect(await sampleAt(`${database}/shop/large`, options)).toEqual(sample);
  });

  test('a long view gives its start, and says so', async () => {
    const { rows, warnings } = await sampleAt(`${database}/odd/long`, options);
    expect([rows.length, warnings]).toEqual([10_000, [expect.stringContaining('only the start')]]);
  });

  test('a view may not write, run on, or put a value in an error', async () => {
    await expect(sampleAt(`${database}/odd/writing`, options)).rejects.toThrow('would write');
    await expect(sampleAt(`${database}/odd/failing`, options)).rejects.toThrow(/failed with SQLSTATE 22P02$/);
    const hasty = optionsWith({ postgresUrls: [server.url], readTimeoutSeconds: 2 });
    await expect(sampleAt(`${database}/odd/slow`, hasty)).rejects.toMatchObject({ code: 'statement_timeout' });
  });

  test('a user gets only the tables and columns that were granted', async () => {
    const shop = `${database.replace('//', '//analyst:p%40ss%2Fword@')}/shop`;
    expect(await namesFound(shop)).toEqual(['large']);
    expect(new Set(byColumn(await sampleAt(shop)).label)).toEqual(new Set([null]));
    await expect(sampleAt(`${shop}/paid`)).rejects.toMatchObject({ code: 'access_denied' });
  });

  test('what is missing is told from an outage, and system catalogs are out of bounds', async () => {
    for (const path of ['/shop/gone', '/gone', '-gone/shop', '/pg_catalog/pg_authid']) {
      await expect(found(database + path, options)).rejects.toMatchObject({ code: 'location_not_found' });
    }
    await expect(found(`postgres://ann@127.0.0.1:${await freePort()}/shop`)).rejects.toMatchObject({
      kind: 'unavailable',
    });
  });

  test('a password goes only to the server it is set for, and PGPASSWORD to none', async () => {
    vi.stubEnv('PGPASSWORD', new URL(server.url).password);
    const elsewhere = optionsWith({ postgresUrls: [server.url.replace(/:\d+\//, ':1/')] });
    await expect(found(database.replace('//', '//postgres@'), elsewhere)).rejects.toMatchObject({
      code: 'access_denied',
    });
    vi.unstubAllEnvs();
  });

  test('a password on the command line reaches no output', async () => {
    const { stdout, stderr } = await tablekin([
      'inspect',
      '--json',
      `${server.url}/shop/paid`,
      `${server.url}/shop/gone`,
    ]);
    expect(JSON.parse(stdout).table.id).toBe(`${database}/shop/paid`);
    expect(stderr).toContain('does not exist');
    expect(stdout + stderr).not.toContain(new URL(server.url).password);
  });
});
