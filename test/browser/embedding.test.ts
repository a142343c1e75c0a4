import type { Page } from 'playwright-core';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { clipboardOf, describeInBrowser, hostSite, seriousViolations, sidewaysScrollers } from '../support/browser.ts';
import { serve } from '../support/cli.ts';
import { freePort, scratchFolder } from '../support/scratch.ts';
import { apiAt, example, ORDERS, PAYMENTS, sliceOf } from './lake.ts';

const RECORD_EVENTS = `<script>
  window.heard = [];
  for (const name of ['suggestions', 'select', 'copy', 'feedback', 'navigate', 'error'])
    addEventListener('tablekin-' + name, ({ type, detail }) => heard.push({ type, detail }));
  addEventListener('message', ({ data }) => heard.push(data));
</script>`;

const heard = (page: Page, name: string) =>
  page.evaluate<any[]>(`heard.filter(({ type }) => type === 'tablekin-${name}').map(({ detail }) => detail)`);

describeInBrowser('the panel on another origin', (open) => {
  let server: Awaited<ReturnType<typeof serve>>;
  let start: () => Promise<typeof server>;
  let api: ReturnType<typeof apiAt>;
  let site: Awaited<ReturnType<typeof hostSite>>;

  const embed = (attributes: string, script = '', on = site) =>
    on.pageOf(`${RECORD_EVENTS}<script ${script} src="${server.url}/panel.js"></script>
      <tablekin-panel style="width: 280px" refresh="1" ${attributes}></tablekin-panel>`);
  const frame = (path: string, on = site) =>
    on.pageOf(`${RECORD_EVENTS}<iframe title="Unions" src="${server.url}${path}" width="320" height="600"></iframe>`);
  const signed = async (id: string) => (await api.send(`/v1/tables/${id}/panel-url`, { method: 'POST' })).json() as any;

  beforeAll(async () => {
    site = await hostSite();
    const [data, port] = [scratchFolder(), await freePort()];
    start = () =>
      serve(['--data', data], {
        TABLEKIN_PORT: String(port),
        TABLEKIN_TOKEN: 'admin',
        TABLEKIN_READ_TOKEN: 'reader',
        TABLEKIN_CORS_ORIGINS: site.origin,
        TABLEKIN_FRAME_ANCESTORS: site.origin,
        TABLEKIN_PAGE_LINK_TEMPLATE: `${site.origin}/dataset/{id}`,
        TABLEKIN_WORKERS: '1',
      });
    server = await start();
    api = apiAt(server.url, 'admin');
    await api.put('north', sliceOf(PAYMENTS, 0));
    await api.put('a/b c', sliceOf(PAYMENTS, 1), { name: 'riverside' });
  });
  afterAll(() => void site.close());

  it.each(['', 'type="module"'])('loads from <script %s>, and tells its host what the user does', async (script) => {
    const { token } = await signed('north');
    const page = await open(embed(`table="north" token="${token}" link-template="/dataset/{id}"`, script));
    const link = page.getByRole('link', { name: 'riverside' });
    expect(await link.getAttribute('href')).toBe(`${site.origin}/dataset/a%2Fb%20c`);
    await page.getByLabel('Select riverside').check();
    await page.getByRole('button', { name: 'Copy SQL' }).click();
    await page.getByRole('button', { name: 'Copied' }).waitFor();
    await page.getByLabel('Dismiss riverside').click();
    await page.getByRole('button', { name: 'Undo' }).click();
    await page.evaluate(`addEventListener('tablekin-navigate', (event) => event.preventDefault())`);
    await link.click();

    const ids = ['a/b c'];
    expect((await heard(page, 'suggestions'))[0]).toMatchObject({ suggestions: [{ table: { id: 'a/b c' } }] });
    expect(await heard(page, 'select')).toEqual([{ ids }]);
    expect(await heard(page, 'copy')).toEqual([{ ids, dialect: 'duckdb', sql: await clipboardOf(page) }]);
    expect(await heard(page, 'feedback')).toEqual([
      { ids, verdict: 'dismissed' },
      { ids, verdict: null },
    ]);
    expect(await heard(page, 'navigate')).toMatchObject([{ table: { id: 'a/b c' } }]);
  });

  it("takes the host's colours, fits 280 px, and makes no link of a script", async () => {
    const page = await open(
      embed('table="north" token="admin" theme="dark" link-template="javascript:alert(1)//{id}"'),
    );
    await page.locator('.opener').click();
    await page.locator('.pair .frequent').first().waitFor();
    expect(await page.getByRole('link').count()).toBe(0);
    expect(await sidewaysScrollers(page)).toEqual([]);
    expect(await seriousViolations(page)).toEqual([]);
    await page.addStyleTag({ content: 'main { --tablekin-accent: rgb(255, 200, 0) }' });
    expect(await page.locator('.score').evaluate((score) => getComputedStyle(score).color)).toBe('rgb(255, 200, 0)');
  });

  it('works in an iframe by a signed URL, and copies there without the clipboard API', async () => {
    const page = await open(frame((await signed('north')).url));
    const panel = page.frameLocator('iframe');
    await panel.getByLabel('Select all').check();
    await panel.getByRole('button', { name: 'Copy SQL' }).click();
    await expect.poll(() => heard(page, 'copy')).toHaveLength(1);
    expect((await clipboardOf(page)).trim()).toBe((await heard(page, 'copy'))[0].sql.trim());
    await panel.getByRole('link', { name: 'riverside' }).click();
    await page.waitForURL(`${site.origin}/dataset/a%2Fb%20c`);
  });

  it('is of no use to a site that is not allowed', async () => {
    const stranger = await hostSite();
    const page = await open(embed('table="north" token="admin"', 'type="module"', stranger));
    await page.getByText('takes no calls from this site').waitFor();
    const refused = page.waitForEvent('console', (entry) => entry.text().includes('frame-ancestors'));
    await page.goto(frame((await signed('north')).url, stranger));
    await refused;
    expect(await page.frames()[1].locator('tablekin-panel').count()).toBe(0);
    stranger.close();
  });

  it('says when it is not allowed, and makes do with a read-only token', async () => {
    const page = await open(embed('table="north"'));
    await page.getByText('Not allowed').waitFor();
    expect(await heard(page, 'error')).toMatchObject([{ status: 401, code: 'token_required' }]);

    await page.locator('tablekin-panel').evaluate((panel: any) => (panel.token = 'reader'));
    await page.locator('.opener').click();
    await page.getByText('Your access does not include cell values.').waitFor();
    expect(await page.locator('.pair').first().innerText()).toMatch(/\d+ distinct of 27/);
    await page.getByLabel('Dismiss riverside').click();
    await page.getByText('Your access does not include feedback.').waitFor();
    expect(await page.getByLabel('Dismiss riverside').count()).toBe(0);
  });

  it('goes from unknown to empty to a new suggestion as tables land', async () => {
    const page = await open(embed('table="orders" token="admin"'));
    await page.getByText('Unknown table').waitFor();
    await api.put('orders', sliceOf(ORDERS, 0));
    await page.getByText('No confident match').waitFor();
    await api.put('marketplace', sliceOf(ORDERS, 1));
    expect(await page.locator('li.suggestion').innerText()).toMatch(/marketplace.*New/s);
  });

  it('shows that it is loading, and that a table is still being indexed', async () => {
    const page = await open(embed('token="admin"'));
    // A small table is pending too briefly to be caught, so the server's first answer is held back and replaced.
    const asked = new Promise<any>((resolve) => void page.route('**/suggestions?*', resolve, { times: 1 }));
    await page.locator('tablekin-panel').evaluate((panel) => panel.setAttribute('table', 'north'));
    await page.getByText('Looking for tables').waitFor();
    await (await asked).fulfill({ status: 404, json: { code: 'table_pending' } });
    await page.getByText('Still being indexed').waitFor();
    expect(await page.locator('li.suggestion').innerText()).toContain('riverside');
  });

  it('folds a run of snapshots, which can be selected and dismissed as one', async () => {
    for (const day of [1, 2, 3])
      await api.put(`stock-2025-06-0${day}.csv`, example(`shop/stock/stock-2025-06-0${day}.csv`));
    await api.put('outlet', sliceOf('shop/stock/stock-2025-06-01.csv', 0, 2));
    const page = await open(embed('table="outlet" token="admin"'));
    await page.getByText('2 more snapshots').click();
    await page.getByRole('button', { name: 'Select all 3' }).click();
    await page.getByText('3 selected').waitFor();
    await page.getByLabel('Dismiss stock').click();
    await page.getByRole('button', { name: 'Undo' }).waitFor();
    expect((await api.get('/v1/tables/outlet/suggestions')).suggestions).toEqual([]);
    await page.getByRole('button', { name: 'Undo' }).click();
    await page.getByText('2 more snapshots').waitFor();
  });

  it("asks for a token on the server's own page, and keeps it for the tab", async () => {
    const page = await open(`${server.url}/#/tables/north`);
    const field = page.getByLabel('Token', { exact: true });
    await field.fill('wrong');
    await field.press('Enter');
    await page.getByText('The token is not known').waitFor();
    expect(await seriousViolations(page)).toEqual([]);
    await field.fill('reader');
    await field.press('Enter');
    await page.getByRole('heading', { name: 'north' }).waitFor();
    await page.reload();
    expect(await page.getByRole('link', { name: 'Open in catalog' }).getAttribute('href')).toBe(
      `${site.origin}/dataset/north`,
    );
    await page.getByLabel('Forget the token').click();
    await page.getByRole('heading', { name: 'Enter a token' }).waitFor();
  });

  it('keeps its list while the server is down, and recovers by itself', async () => {
    const page = await open(embed('table="north" token="admin"'));
    await page.getByText('1 found').waitFor();
    await server.stop();
    await page.getByText('This list may be out of date').waitFor();
    expect(await page.locator('li.suggestion').count()).toBe(1);
    await page.locator('tablekin-panel').evaluate((panel) => panel.setAttribute('table', 'a/b c'));
    await page.getByText('The server is down').waitFor();
    server = await start();
    expect(await page.locator('li.suggestion').innerText()).toContain('north');
  });
});
