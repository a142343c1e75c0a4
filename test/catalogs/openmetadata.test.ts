import { randomUUID } from 'node:crypto';
import { beforeAll, describe, expect, it } from 'vitest';
import { call } from '../support/api.ts';
import { serve, tablekin } from '../support/cli.ts';
import { scratchFolder } from '../support/scratch.ts';
import { lakeAt, SPRING, SUMMER, WEATHER, without } from './lake.ts';
import { BOT_TOKEN, changeEvent, deliver, localOpenMetadata, piiLabel, WEBHOOK_SECRET } from './peers/openmetadata.ts';

describe('OpenMetadata, from webhook to write-back', () => {
  const data = scratchFolder();
  let catalog: Awaited<ReturnType<typeof localOpenMetadata>>;
  let server: Awaited<ReturnType<typeof serve>>;
  let lake: ReturnType<typeof lakeAt>;
  let spring: any;
  let summer: any;

  const settings = (writeBack: string) => ({
    TABLEKIN_OPENMETADATA_URL: `${catalog.url}/api`,
    TABLEKIN_OPENMETADATA_TOKEN: BOT_TOKEN,
    TABLEKIN_OPENMETADATA_WEBHOOK_SECRET: WEBHOOK_SECRET,
    TABLEKIN_OPENMETADATA_SAMPLE_CHECK_SECONDS: '1',
    TABLEKIN_OPENMETADATA_WRITE_BACK: writeBack,
  });
  async function start(writeBack: string) {
    server = await serve(['--data', data], settings(writeBack));
    lake = lakeAt(server.url);
  }
  const send = (eventType: string, table: any, more?: object) =>
    deliver(server.url, changeEvent(eventType, table, more));
  const shown = (table: any) => table.extension?.tablekinUnionsWith;

  beforeAll(async () => {
    catalog = await localOpenMetadata();
    spring = catalog.add('spring', SPRING.columns, { sampleData: SPRING, extension: { steward: 'Finance' } });
    summer = catalog.add('summer [x](y)', SUMMER.columns, { sampleData: SUMMER });
    catalog.add('weather', WEATHER.columns, { sampleData: WEATHER });
    await start('dry-run');
  });

  it('backfills every page, and in a dry run only logs what it would write', async () => {
    await expect.poll(lake.ids).toEqual([...catalog.tables.keys()].sort());
    expect(await lake.table(spring.id)).toMatchObject({
      name: 'finance.spring',
      platform: 'mysql',
      namespace: 'warehouse.default.finance',
      schemaOnly: false,
    });
    await expect.poll(() => server.output.stderr).toContain('set tablekinUnionsWith to finance.summer');
    expect(catalog.writes()).toEqual([]);
  });

  it('writes its own property once turned on, with names escaped and no cell value', async () => {
    await server.stop();
    await start('on');
    await expect
      .poll(() => shown(summer))
      .toMatch(/^- \[finance\.spring\]\(\/table\/warehouse\.default\.finance\.spring\): \d+%/);
    await expect.poll(() => shown(spring)).toContain('[finance.summer &#91;x&#93;&#40;y&#41;](/table/');
    expect(spring.extension.steward).toBe('Finance');
    expect(JSON.stringify(catalog.writes())).not.toMatch(/Ironbridge|INV-/i);
  });

  it('skips the event that its write causes, and other kinds that it does not use', async () => {
    const changeDescription = { fieldsAdded: [{ name: 'extension' }], fieldsUpdated: [], fieldsDeleted: [] };
    expect((await send('entityUpdated', spring, { changeDescription })).body).toEqual({ accepted: 0 });
    expect((await send('entityCreated', spring, { entityType: 'dashboard' })).body).toEqual({ accepted: 0 });
    expect(await lake.counted('source="openmetadata"', 'outcome="skipped"')).toBe(2);
  });

  it('writes nothing when the suggestions are the same', async () => {
    const reads = () => catalog.requests.filter(({ url }) => url.href.endsWith(`${spring.id}?fields=extension`)).length;
    const [writes, before] = [catalog.writes().length, reads()];
    for (const round of [1, 2]) {
      await send('entityUpdated', spring);
      await expect.poll(reads).toBeGreaterThanOrEqual(before + round);
    }
    expect(catalog.writes()).toHaveLength(writes);
  });

  it('refuses a wrong or missing signature, and a malformed event', async () => {
    const event = changeEvent('entityDeleted', spring);
    expect((await deliver(server.url, event, 'another secret')).body).toMatchObject({
      status: 401,
      code: 'invalid_signature',
    });
    expect((await call(server.url, 'POST', '/v1/hooks/openmetadata', { json: event })).status).toBe(401);
    expect((await deliver(server.url, { ...event, entityId: '../users' })).status).toBe(400);
    expect((await deliver(server.url, '{"eventType"')).status).toBe(400);
    expect((await deliver(server.url, 'This is a test message from OpenMetadata.')).status).toBe(200);
    expect(await lake.table(spring.id)).not.toBeNull();
  });

  it('indexes a new table by its schema, and fetches its samples when they appear', async () => {
    const table = catalog.add('readings', WEATHER.columns);
    await send('entityCreated', table);
    await lake.until(table.id).toMatchObject({ schemaOnly: true });
    table.columns[0].tags = [piiLabel];
    table.sampleData = WEATHER;
    await expect.poll(() => lake.columnsWithValues(table.id)).toEqual(WEATHER.columns.slice(1));
    expect(await lake.table(table.id)).toMatchObject({ columns: WEATHER.columns });
  });

  it('keeps an acknowledged delivery over a restart, while the catalog hangs', async () => {
    catalog.fault = () => new Promise(() => undefined);
    const table = catalog.add('late', ['station', 'opened']);
    expect((await send('entityCreated', table)).status).toBe(200);
    await server.stop();
    catalog.fault = undefined;
    await start('on');
    await lake.until(table.id).toMatchObject({ name: 'finance.late' });
  });

  it('follows a soft delete and a restore, in the index and in the property', async () => {
    summer.deleted = true;
    await send('entitySoftDeleted', summer);
    await lake.until(summer.id).toBeNull();
    await expect.poll(() => spring.extension).toEqual({ steward: 'Finance' });
    summer.deleted = false;
    await send('entityRestored', summer);
    await expect.poll(() => shown(spring)).toContain('finance.summer');
  });

  it('drops the values of a newly tagged column even while the catalog is down', async () => {
    catalog.fault = () => [503];
    summer.columns[1].tags = [{ ...piiLabel, tagFQN: 'PersonalData.Personal' }];
    await send('entityUpdated', summer);
    await expect.poll(() => lake.columnsWithValues(summer.id)).toEqual([]);
    expect((await call(server.url, 'GET', '/readyz')).status).toBe(200);
    catalog.fault = undefined;
    await expect.poll(() => lake.columnsWithValues(summer.id)).toEqual(without(SUMMER.columns, 'Supplier'));
  });

  it('finds the tables that went with their schema, and those that no event named', async () => {
    catalog.tables.delete(summer.id);
    await send('entityDeleted', { id: randomUUID() }, { entityType: 'databaseSchema' });
    await lake.until(summer.id).toBeNull();

    const quiet = catalog.add('quiet', ['code', 'label']);
    expect((await tablekin(['backfill', 'openmetadata', '--data', data], settings('on'))).code).toBe(0);
    await lake.until(quiet.id).not.toBeNull();
  });

  it('takes a table that is built from another for a repeat of it', async () => {
    const staging = catalog.add('staging', SPRING.columns, { sampleData: SUMMER, upstreams: [spring.id] });
    await send('entityCreated', staging);
    const found = async () =>
      (await lake.suggestions(spring.id, '?all=true')).find(({ table }: any) => table.id === staging.id);
    await expect.poll(found).toMatchObject({ lineage: 'downstream', repeats: true, overlap: null });
    catalog.tables.delete(staging.id);
    await send('entityDeleted', staging);
    await lake.until(staging.id).toBeNull();
  });

  it('takes no 404 from a wrong address for a delete, and no expired cursor for the end', async () => {
    catalog.fault = () => [404];
    await send('entityUpdated', spring);
    await expect.poll(() => server.output.stderr).toContain('OpenMetadata answered GET /tables with 404');
    expect(await lake.table(spring.id)).toMatchObject({ schemaOnly: false });

    catalog.fault = ({ url }) => (url.searchParams.has('after') ? [400] : undefined);
    await send('entityRestored', { id: randomUUID() }, { entityType: 'database' });
    await expect.poll(() => server.output.stderr).toContain('The backfill will start over');
  });
});

describe('OpenMetadata with only a webhook secret', () => {
  it('indexes schemas from the events, and lets no late one revive a table', async () => {
    const { url } = await serve(['--data', scratchFolder()], { TABLEKIN_OPENMETADATA_WEBHOOK_SECRET: WEBHOOK_SECRET });
    const lake = lakeAt(url);
    const [gone, kept] = ['gone', 'kept'].map((name) => ({ id: randomUUID(), name, columns: [{ name: 'code' }] }));
    await deliver(url, changeEvent('entityDeleted', gone, { timestamp: 2000 }));
    await deliver(url, changeEvent('entityCreated', gone, { timestamp: 1000 }));
    await deliver(url, changeEvent('entityCreated', kept, { entity: kept }));
    await lake.until(kept.id).toMatchObject({ columns: ['code'], schemaOnly: true });
    expect(await lake.ids()).toEqual([kept.id]);
  });
});
