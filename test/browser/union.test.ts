import { join } from 'node:path';
import { beforeAll, expect, it } from 'vitest';
import { call } from '../support/api.ts';
import { clipboardOf, describeInBrowser, seriousViolations } from '../support/browser.ts';
import { serve, tablekin } from '../support/cli.ts';
import { scratchFolder } from '../support/scratch.ts';
import { apiAt, example, PAYMENTS } from './lake.ts';

const [HEADER, ...ROWS] = example(PAYMENTS).trimEnd().split('\n');
const NAMES = HEADER.split(',');
const tableOf = (rows: string[]) => [HEADER, ...rows].join('\n');
const [ADMIN, READER, OUTSIDER] = [...'aro'].map((letter) => letter.repeat(32));
const TOKENS = JSON.stringify([
  { token: ADMIN, rights: ['read', 'write', 'feedback', 'values'] },
  { token: READER, rights: ['read'] },
  { token: OUTSIDER, rights: ['read', 'values'], namespaces: ['elsewhere'] },
]);

describeInBrowser('checking a union', (open) => {
  const data = scratchFolder();
  let url: string;
  let api: ReturnType<typeof apiAt>;
  const half = Math.floor(ROWS.length / 2);
  const listed = async () => (await api.get('/v1/tables/spring/suggestions')).suggestions;
  const pairs = async (id = 'spring', other = 'summer') =>
    (await api.get(`/v1/tables/${id}/suggestions/${other}`)).suggestion.columns.map(
      ({ query, candidate }: any) => `${query}=${candidate}`,
    );
  const panel = (token: string) =>
    open(`${url}/panel?table=spring#token=${token}`, { viewport: { width: 360, height: 900 } });

  beforeAll(async () => {
    ({ url } = await serve(['--data', data], { TABLEKIN_WORKERS: '1', TABLEKIN_TOKENS: TOKENS }));
    api = apiAt(url, ADMIN);
    await api.put('spring', tableOf(ROWS.slice(0, half)));
    await api.put('summer', tableOf(ROWS.slice(half)));
    await api.put('extract', tableOf(ROWS.slice(0, half).filter((_, row) => row % 4 > 0)));
  });

  it('lists new rows first, and keeps an extract out of "Select all"', async () => {
    expect(await listed()).toMatchObject([
      { table: { id: 'summer' }, overlap: { query: 0, candidate: 0 }, repeats: false },
      {
        table: { id: 'extract' },
        overlap: { query: expect.closeTo(0.75, 1), candidate: 1 },
        repeats: true,
        relation: 'union',
      },
    ]);
    expect((await api.get('/v1/tables/spring/suggestions?k=1')).suggestions[0].table.id).toBe('summer');

    const page = await panel(ADMIN);
    await page.getByLabel('Select all').check();
    await page.getByText('1 selected').waitFor();
    await page.getByText('1 with no new rows').click();
    await page.getByText('All its rows are already here').waitFor();
    await page.getByLabel('Select extract').check();
    await page.getByLabel('Drop repeated rows').check();
    await page.getByRole('button', { name: 'Copy SQL' }).click();
    await expect.poll(() => clipboardOf(page)).toMatch(/Table 3 brings no new rows.*NOT EXISTS/s);
  });

  it('corrects pairs by keyboard, and previews the result', async () => {
    const page = await panel(ADMIN);
    const focused = () => page.locator(':focus').last().getAttribute('aria-label');
    await page.getByLabel('Select summer').check();
    await page.getByRole('button', { name: /columns match summer/ }).press('Enter');
    await page.getByRole('button', { name: `Change the partner of ${NAMES[1]}` }).press('Enter');
    await expect.poll(focused).toBe(`Partner of ${NAMES[1]}`);
    for (const key of ['Home', 'Tab', 'Enter']) await page.keyboard.press(key);
    await expect.poll(focused).toBe(`Pair ${NAMES[1]}`);
    expect(await pairs()).not.toContain('1=1');

    await page.keyboard.press('Enter');
    await expect.poll(focused).toBe(`Partner of ${NAMES[1]}`);
    for (const key of ['ArrowDown', 'Tab', 'Enter']) await page.keyboard.press(key);
    await page.getByText('set by a person').waitFor();
    expect((await pairs()).slice(0, 2)).toEqual(['1=0', '2=2']);
    expect((await pairs('summer', 'spring'))[0]).toBe('0=1');

    await page.getByRole('button', { name: 'Preview the rows' }).click();
    const rows = page.getByRole('group', { name: 'Preview' }).locator('tbody').last().locator('tr');
    await expect.poll(() => rows.count()).toBe(4);
    const [first, second] = await rows.last().locator('td').allInnerTexts();
    expect([first, ROWS.slice(half).some((row) => row.replace(/^"/, '').startsWith(second))]).toEqual(['', true]);
    expect(await seriousViolations(page)).toEqual([]);

    await page.getByRole('button', { name: 'Reset' }).click();
    await expect.poll(pairs).toContain('0=0');
  });

  it('shows no values, and takes no correction, without the right', async () => {
    const page = await panel(READER);
    await page.getByLabel('Select summer').check();
    await page.getByRole('button', { name: 'Preview the rows' }).click();
    await page.getByText('Your access does not include cell values.').waitFor();
    const put = (token: string, json: object) => call(url, 'PUT', '/v1/tables/spring/pairs/summer', { token, json });
    expect((await put(READER, { query: 0, candidate: 1 })).status).toBe(403);
    expect((await put(ADMIN, { query: 0, candidate: 'nowhere' })).body).toMatchObject({
      status: 422,
      code: 'column_not_found',
    });
  });

  it('answers for a hidden table as for an absent one', async () => {
    for (const rest of ['suggestions/absent', 'union?with=absent', 'union/preview?with=absent']) {
      const { body } = await call(url, 'GET', `/v1/tables/spring/${rest}`, { token: OUTSIDER });
      expect(body).toMatchObject({ status: 404, detail: 'No table has the id spring' });
    }
  });

  it('keeps a correction through a change of column order, and in a backup', async () => {
    const put = (columns: string[]) =>
      call(url, 'PUT', '/v1/tables/other', { token: ADMIN, json: { columns, rows: [] } });
    await put(['one', 'two']);
    await call(url, 'PUT', '/v1/tables/spring/pairs/other', {
      token: ADMIN,
      json: { query: NAMES[2], candidate: 'two' },
    });
    await put(['two', 'one']);
    expect(await pairs('spring', 'other')).toContain('2=0');

    const [archive, restored] = [join(scratchFolder(), 'all.backup'), scratchFolder()];
    await tablekin(['backup', archive, '--data', data]);
    await tablekin(['restore', archive, '--data', restored]);
    const { stdout } = await tablekin(['union', 'other', 'spring', '--data', restored]);
    expect(stdout).toMatch(new RegExp(`"${NAMES[2]}".* AS "two",\\n`));
  });
});
