import { gzipSync } from 'node:zlib';
import { beforeAll, describe, expect, it } from 'vitest';
import { serve } from '../support/cli.ts';
import { scratchFolder } from '../support/scratch.ts';
import { apiAt, example, ORDERS, PAYMENTS, sliceOf } from './lake.ts';

describe('the routes behind the page', () => {
  let url: string;
  let admin: ReturnType<typeof apiAt>;
  let limited: ReturnType<typeof apiAt>;

  async function settled(api: typeof admin, path: string) {
    let answer: any;
    await expect.poll(async () => (answer = await api.get(path)).progress.done).toBe(true);
    return answer;
  }
  const groups = async (api: typeof admin, kind: string) =>
    (await settled(api, `/v1/${kind}`)).groups.map(({ tables }: any) => tables.map(({ id }: any) => id).sort());

  beforeAll(async () => {
    const folder = scratchFolder({ 'secret-broken.parquet': 'PAR1 not really PAR1' });
    ({ url } = await serve([folder, '--data', scratchFolder()], {
      TABLEKIN_TOKEN: 'admin',
      TABLEKIN_TOKENS: JSON.stringify([{ token: 'limited', namespaces: ['open'] }]),
      TABLEKIN_FRAME_ANCESTORS: 'https://catalog.example.com',
      TABLEKIN_PAGE_LINK_TEMPLATE: 'https://catalog.example.com/"><b>$&{id}',
      TABLEKIN_WORKERS: '1',
    }));
    [admin, limited] = [apiAt(url, 'admin'), apiAt(url, 'limited')];
    const [open, secret] = [{ namespace: 'open' }, { namespace: 'secret' }];
    await admin.put('pay-a', sliceOf(PAYMENTS, 0), open);
    await admin.put('pay-b', sliceOf(PAYMENTS, 1), open);
    await admin.put('secret-pay', sliceOf(PAYMENTS, 2), secret);
    await admin.put('orders', example(ORDERS), open);
    await admin.put('secret-orders', example(ORDERS), secret);
    await admin.whenIndexed({ tables: 5, failures: { total: 1 } });
  });

  it('lists families and duplicates, and counts no set of copies as a family', async () => {
    expect(await groups(admin, 'families')).toEqual([['pay-a', 'pay-b', 'secret-pay']]);
    expect(await groups(admin, 'duplicates')).toEqual([['orders', 'secret-orders']]);
    expect(await admin.get('/v1/families/pay-b?offset=2')).toMatchObject({ total: 3, tables: [{ columnCount: 6 }] });
    expect(await admin.get('/v1/families/orders')).toMatchObject({ total: 0, tables: [] });
  });

  it('tells a viewer limited to a namespace nothing of any other table', async () => {
    expect(await groups(limited, 'families')).toEqual([['pay-a', 'pay-b']]);
    expect(await limited.get('/v1/families')).toMatchObject({ tables: 2, progress: { tables: 3, placed: 3 } });
    expect(await limited.get('/v1/duplicates')).toMatchObject({ total: 0, tables: 0 });
    expect(await limited.get('/v1/status')).toMatchObject({ tables: 3, pending: null, failures: { total: 0 } });
    for (const path of ['status', 'families', 'families/pay-a', 'duplicates/orders']) {
      expect(JSON.stringify(await limited.get(`/v1/${path}`))).not.toContain('secret');
    }
    expect((await limited.get('/v1/families/secret-pay')).code).toBe('table_not_found');
    const stack = (id: string) => limited.send(`/v1/union?with=${id}`, { method: 'POST', body: example(PAYMENTS) });
    expect([(await stack('pay-a')).status, (await stack('secret-pay')).status]).toEqual([200, 404]);
    expect((await limited.send('/v1/status/models')).status).toBe(403);
  });

  it('gives no cell value, and nothing at all without a token', async () => {
    for (const path of ['status', 'status/models', 'families', 'families/pay-a', 'duplicates', 'duplicates/orders']) {
      expect(JSON.stringify(await admin.get(`/v1/${path}`))).not.toMatch(/ironbridge|walking boots/i);
      expect((await fetch(`${url}/v1/${path}`)).status).toBe(401);
    }
  });

  it('follows tables that land, change and go, and a dismissed pair', async () => {
    await admin.put('orders-2', sliceOf(ORDERS, 0), { namespace: 'open' });
    await admin.put('secret-orders', sliceOf(ORDERS, 1), { namespace: 'secret' });
    await admin.send('/v1/tables/secret-pay', { method: 'DELETE' });
    const orders = ['orders', 'orders-2', 'secret-orders'];
    expect(await groups(admin, 'families')).toEqual([orders, ['pay-a', 'pay-b']]);
    expect(await groups(admin, 'duplicates')).toEqual([]);

    await admin.send('/v1/tables/pay-a/feedback/pay-b', { method: 'PUT', body: '{"verdict":"dismissed"}' });
    expect(await groups(admin, 'families')).toEqual([orders]);
  });

  it('serves the component to any site, in at most 30 KB gzipped', async () => {
    const response = await fetch(`${url}/panel.js`);
    expect(Object.fromEntries(response.headers)).toMatchObject({
      'access-control-allow-origin': '*',
      'content-encoding': 'gzip',
      'content-type': expect.stringContaining('javascript'),
    });
    const script = await response.text();
    expect(gzipSync(script).length).toBeLessThanOrEqual(30_000);
    expect(await (await fetch(`${url}/panel.js`, { headers: { 'Accept-Encoding': 'identity' } })).text()).toBe(script);
  });

  it('lets only the listed sites frame the panel, and none the page', async () => {
    const policy = async (path: string) => (await fetch(url + path)).headers.get('content-security-policy');
    expect(await policy('/panel?table=x')).toMatch(/frame-ancestors 'self' https:\/\/catalog.example.com$/);
    expect(await policy('/')).toMatch(/^default-src 'none'; script-src 'self';.*frame-ancestors 'none'$/);
    expect((await fetch(`${url}/panel/?table=x`)).url).toBe(`${url}/panel?table=x`);
  });

  it('keeps settings as text in the page, and serves no file but its assets', async () => {
    expect(await (await fetch(url)).text()).toContain('&#62;&#60;b&#62;$&#38;{id}');
    expect((await fetch(`${url}/assets/..%2F..%2F..%2Fpackage.json`)).status).toBe(404);
  });
});
