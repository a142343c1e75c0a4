import { renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { beforeAll, expect, it } from 'vitest';
import { call, fileId } from '../support/api.ts';
import { serve } from '../support/cli.ts';
import { describeNeeding } from '../support/needs.ts';
import { systemPython } from '../support/python.ts';
import { scratchFolder } from '../support/scratch.ts';
import { csvOf, lakeAt, SPRING, SUMMER, without } from './lake.ts';
import { type Clients, startClients } from './peers/clients.ts';
import { deliver } from './peers/openmetadata.ts';

describeNeeding({ Python: systemPython }, "OpenLineage over HTTP, from OpenLineage's own client", () => {
  const payments = csvOf(SPRING);
  const folder = scratchFolder({
    'spring/part-00000.csv': payments,
    'spring/_SUCCESS': '',
    'summer 2025.csv': csvOf(SUMMER),
    'started.csv': payments,
    'mixed.csv': payments,
    'tagged.csv': payments,
    'relabelled.csv': payments,
    'old.csv': payments,
  });
  const outside = scratchFolder({ 'secret.csv': payments });
  const file = (name: string, more = {}) => ({ namespace: 'file', name: join(folder, name), ...more });
  let url: string;
  let lake: ReturnType<typeof lakeAt>;
  let clients: Clients;
  let minute = 10;

  const emit = (outputs: object[], { state = 'COMPLETE', at = ++minute, compression = undefined as any } = {}) =>
    clients('emit_run', { type: 'http', url, timeout: 30, compression }, state, `2025-03-01T08:${at}:00Z`, outputs);
  const post = (json: unknown) => call(url, 'POST', '/api/v1/lineage', { json });
  const completed = (...outputs: object[]) => ({
    eventType: 'COMPLETE',
    eventTime: new Date().toISOString(),
    run: {},
    outputs,
  });

  beforeAll(async () => {
    const server = serve(['--data', scratchFolder()], { TABLEKIN_ALLOWED_LOCATIONS: fileId(folder) });
    [{ url }, clients] = await Promise.all([server, startClients()]);
    lake = lakeAt(url);
  });

  it("indexes a completed run's outputs, gzipped or not, and suggests one for the other", async () => {
    await emit([file('spring')]);
    await emit([file('summer 2025.csv')], { compression: 'gzip' });
    await lake.until(fileId(folder, 'spring')).toMatchObject({ columns: SPRING.columns, schemaOnly: false });
    await lake.until(fileId(folder, 'summer 2025.csv')).toMatchObject({ columns: SUMMER.columns });
    const [first] = await lake.suggestions(fileId(folder, 'spring'));
    expect(first.table.id).toBe(fileId(folder, 'summer 2025.csv'));
  });

  it('counts and skips a run that has not completed', async () => {
    await emit([file('started.csv')], { state: 'START' });
    await emit([file('started.csv')], { state: 'FAIL' });
    expect(await lake.counted('source="openlineage"', 'outcome="skipped"')).toBe(2);
    expect(await lake.table(fileId(folder, 'started.csv'))).toBeNull();
  });

  it('indexes the schema alone of a warehouse table, and of a file that is not there', async () => {
    const columns = SPRING.columns;
    await emit([
      { namespace: 'snowflake://acme-prod', name: 'LAKE.FINANCE.PAYMENTS', columns },
      { namespace: 'postgres://127.0.0.1:1', name: 'lake.finance.payments', columns },
      file('elsewhere.parquet', { columns }),
    ]);
    const expected = { columns, schemaOnly: true };
    await lake
      .until('snowflake://acme-prod/LAKE.FINANCE.PAYMENTS')
      .toMatchObject({ ...expected, platform: 'snowflake' });
    await lake.until('postgres://127.0.0.1:1/lake/finance/payments').toMatchObject(expected);
    await lake.until(fileId(folder, 'elsewhere.parquet')).toMatchObject(expected);
  });

  it('refuses a path outside the allowlist, schema or not, and still indexes the rest', async () => {
    const secret = {
      namespace: 'file',
      name: join(outside, 'secret.csv'),
      facets: { schema: { fields: [{ name: 'a' }] } },
    };
    expect((await post(completed(secret, file('mixed.csv')))).body).toMatchObject({
      status: 403,
      code: 'location_forbidden',
    });
    await lake.until(fileId(folder, 'mixed.csv')).not.toBeNull();
    expect(await lake.table(fileId(outside, 'secret.csv'))).toBeNull();
  });

  it('takes values out when a tag arrives, and keeps them out of later reads', async () => {
    const id = fileId(folder, 'tagged.csv');
    const allowed = without(SPRING.columns, 'Supplier');
    await emit([file('tagged.csv')]);
    await expect.poll(() => lake.columnsWithValues(id)).toEqual(SPRING.columns);
    await emit([file('tagged.csv', { personal: ['supplier'] })]);
    await expect.poll(() => lake.columnsWithValues(id)).toEqual(allowed);

    writeFileSync(join(folder, 'tagged.csv'), csvOf(SUMMER));
    await emit([file('tagged.csv')]);
    await expect.poll(() => lake.columnsWithValues(id)).toEqual(without(SUMMER.columns, 'Supplier'));

    const json = { location: id };
    expect((await call(url, 'PUT', `/v1/tables/${encodeURIComponent(id)}`, { json })).status).toBe(200);
    await expect.poll(() => lake.columnsWithValues(id)).toEqual(without(SUMMER.columns, 'Supplier'));
  });

  it('takes no values from a file that names a personal column otherwise', async () => {
    await emit([file('relabelled.csv', { columns: ['paid', 'payee'], personal: ['payee'] })]);
    await lake.until(fileId(folder, 'relabelled.csv')).toMatchObject({ schemaOnly: true });
  });

  it('follows a rename with its tags, then a drop, and lets no late event undo them', async () => {
    const [before, after] = [fileId(folder, 'old.csv'), fileId(folder, 'new.csv')];
    await emit([file('old.csv', { personal: ['Supplier'] })]);
    await lake.until(before).not.toBeNull();
    renameSync(join(folder, 'old.csv'), join(folder, 'new.csv'));
    await emit([file('new.csv', { lifecycle: 'RENAME', previous: file('old.csv') })]);
    await expect.poll(() => lake.columnsWithValues(after)).toEqual(without(SPRING.columns, 'Supplier'));
    await lake.until(before).toBeNull();

    await emit([file('new.csv', { lifecycle: 'DROP' })]);
    await lake.until(after).toBeNull();
    await expect
      .poll(async () => (await post({ ...completed(file('new.csv')), eventTime: '2025-03-01T08:00:00' })).status)
      .toBe(200);
    expect(await lake.table(after)).toBeNull();
  });

  it("leaves OpenMetadata's route shut, since no secret is set", async () => {
    expect((await deliver(url, {}, '')).body).toMatchObject({ status: 401, code: 'invalid_signature' });
  });

  it('says what is wrong with a bad event', async () => {
    const send = (body: Uint8Array | string, encoding = 'identity') =>
      call(url, 'POST', '/api/v1/lineage', {
        body,
        headers: { 'content-type': 'application/json', 'content-encoding': encoding },
      });
    expect((await send('{')).body).toMatchObject({ status: 400, code: 'invalid_json' });
    expect((await send('{}', 'gzip')).body).toMatchObject({ status: 400, detail: 'body: not valid gzip' });
    expect((await send(gzipSync(Buffer.alloc(17 * 2 ** 20, ' ')), 'gzip')).status).toBe(413);
    expect((await post(completed({ namespace: 'file' }))).body).toMatchObject({
      status: 400,
      detail: expect.stringContaining('event.outputs.0.name'),
    });
    await expect.poll(async () => (await post(completed(file('missing.csv')))).body.code).toBe('location_not_found');
  });
});
