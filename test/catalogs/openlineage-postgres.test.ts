import pg from 'pg';
import { expect, it, onTestFinished } from 'vitest';
import { call } from '../support/api.ts';
import { jsonLines, serve, tablekin } from '../support/cli.ts';
import { describeNeeding } from '../support/needs.ts';
import { postgresTools, startPostgres } from '../support/postgres.ts';
import { scratchFolder } from '../support/scratch.ts';
import { lakeAt } from './lake.ts';

describeNeeding(postgresTools, 'OpenLineage outputs in PostgreSQL', () => {
  it('reads the values of a table in an allowed database, which the doctor can list', async () => {
    const database = await startPostgres();
    onTestFinished(database.stop);
    const client = new pg.Client(database.url);
    await client.connect();
    await client.query(
      `CREATE TABLE "Web Orders" AS SELECT n AS id, 'item ' || n AS item FROM generate_series(1, 9) n`,
    );
    await client.end();

    const [data, namespace] = [scratchFolder(), `postgres://${new URL(database.url).host}`];
    const settings = { TABLEKIN_POSTGRES_URLS: database.url, TABLEKIN_ALLOWED_LOCATIONS: `${namespace}/postgres` };
    const server = await serve(['--data', data], settings);
    const outputs = [{ namespace, name: 'postgres.public.Web Orders' }];
    const json = { eventType: 'COMPLETE', eventTime: new Date().toISOString(), run: {}, outputs };
    await call(server.url, 'POST', '/api/v1/lineage', { json });
    await lakeAt(server.url)
      .until(`${namespace}/postgres/public/Web%20Orders`)
      .toMatchObject({ columns: ['id', 'item'], rowsRead: 9 });
    await server.stop();

    const { stdout } = await tablekin(['doctor', '--json', '--data', data], settings);
    expect(jsonLines(stdout)).toContainEqual(expect.objectContaining({ check: 'Allowed location', status: 'ok' }));
  });
});
