import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Page } from 'playwright-core';
import { beforeAll, expect, it } from 'vitest';
import { clipboardOf, describeInBrowser, seriousViolations, sidewaysScrollers } from '../support/browser.ts';
import { serve } from '../support/cli.ts';
import { scratchFolder } from '../support/scratch.ts';
import { apiAt, example, ORDERS, PAYMENTS, sliceOf } from './lake.ts';

const BROKEN = 'PAR1 not really PAR1';
const MARKUP = '<img src=x onerror=window.ran=1>';

describeInBrowser('the web page', (open) => {
  let url: string;
  let api: ReturnType<typeof apiAt>;
  let folder: string;
  const idOf = (name: string) => pathToFileURL(join(folder, name)).href;
  const pageOf = (id: string) => `${url}/#/tables/${encodeURIComponent(id)}`;
  const row = (page: Page, name: string) => page.locator('li.suggestion', { hasText: name });
  const suggested = async (name: string) =>
    (await api.get(`/v1/tables/${encodeURIComponent(idOf(name))}/suggestions`)).suggestions;

  async function drop(page: Page, name: string, content: string) {
    await page.getByRole('link', { name: 'Try a file' }).waitFor();
    const dataTransfer = await page.evaluateHandle(
      ([name, content]) => {
        const transfer = new DataTransfer();
        transfer.items.add(new File([content], name));
        return transfer;
      },
      [name, content],
    );
    await page.dispatchEvent('main', 'drop', { dataTransfer });
  }

  beforeAll(async () => {
    folder = scratchFolder({
      'north.csv': sliceOf(PAYMENTS, 0),
      'riverside.csv': sliceOf(PAYMENTS, 1).replaceAll('\n', ',CC1\n').replace(',CC1', ',Cost Centre') + ',CC2',
      'orders.csv': example(ORDERS),
      'orders-again.csv': example(ORDERS),
      'broken.parquet': BROKEN,
    });
    ({ url } = await serve([folder, '--data', scratchFolder()], { TABLEKIN_WORKERS: '1' }));
    api = apiAt(url);
    await api.whenIndexed({ tables: 4, failures: { total: 1 } });
  });

  it('takes a keyboard from the search box to copied SQL', async () => {
    const page = await open(url);
    const tabTo = async (name: RegExp) => {
      const focused = page.locator(':focus').last();
      for (let presses = 0; presses < 20; presses++) {
        await page.keyboard.press('Tab');
        if (name.test(await focused.evaluate((element) => element.ariaLabel ?? element.textContent!))) return;
      }
      throw new Error(`Tab never reached ${name}`);
    };
    const listed = page.getByRole('navigation', { name: 'Tables' }).getByRole('link');
    await expect.poll(() => listed.count()).toBe(4);
    await page.keyboard.type('/north');
    await expect.poll(() => listed.count()).toBe(1);
    await page.keyboard.press('ArrowDown');
    await page.keyboard.press('Enter');
    await page.getByRole('heading', { name: 'north.csv' }).waitFor();
    expect(await page.getByRole('row', { name: /^Payment Date/ }).innerText()).toMatch(/date\s+100%.*2025-03/s);
    expect(await row(page, 'riverside.csv').innerText()).toMatch(/\d+%.*file.*6 of 6 columns/s);

    await tabTo(/Select riverside/);
    await page.keyboard.press('Space');
    await tabTo(/6 of 6 columns/);
    await page.keyboard.press('Enter');
    const supplier = page.locator('.pair', { hasText: 'Supplier' });
    await expect.poll(() => supplier.innerText()).toMatch(/Supplier.*Ltd.*%.*Supplier.*Ltd.*%.*name/s);
    expect(await page.getByRole('list', { name: 'Only there' }).innerText()).toBe('Cost Centre');

    await tabTo(/SQL dialect/);
    await page.keyboard.type('Snow');
    await tabTo(/Copy SQL/);
    await page.keyboard.press('Enter');
    await page.getByRole('button', { name: 'Copied' }).waitFor();
    const [first, other] = ['north.csv', 'riverside.csv'].map((name) => encodeURIComponent(idOf(name)));
    const sql = await (await api.send(`/v1/tables/${first}/union?with=${other}&dialect=snowflake`)).text();
    expect(sql).toContain('UNION ALL');
    expect(await clipboardOf(page)).toBe(sql);
  });

  it('dismisses and accepts with undo, and keeps the focus on the row', async () => {
    const page = await open(pageOf(idOf('north.csv')));
    await page.getByRole('button', { name: 'Dismiss riverside.csv' }).press('Enter');
    await page.locator('.undo:focus').waitFor();
    expect(await suggested('north.csv')).toEqual([]);
    await page.keyboard.press('Enter');
    await page.locator('.dismiss:focus').waitFor();
    expect(await suggested('north.csv')).toMatchObject([{ accepted: false }]);

    await page.getByRole('button', { name: 'Accept riverside.csv' }).press('Enter');
    await page.getByRole('button', { name: 'Accept riverside.csv', pressed: true }).waitFor();
    expect(await suggested('north.csv')).toMatchObject([{ accepted: true }]);
    await page.keyboard.press('Enter');
    await page.getByRole('button', { name: 'Accept riverside.csv', pressed: false }).waitFor();

    await page.getByRole('button', { name: 'Dismiss riverside.csv' }).click();
    await page.locator('.undo').waitFor();
    await page.reload();
    await page.getByText('1 dismissed').click();
    await page.getByRole('button', { name: 'Restore riverside.csv' }).click();
    await row(page, 'riverside.csv').waitFor();
    expect(await suggested('north.csv')).toMatchObject([{ accepted: false }]);
  });

  it('folds duplicates, says when nothing is confident, and shows weaker matches when asked', async () => {
    const page = await open(pageOf(idOf('orders.csv')));
    await page.getByText('No confident match').waitFor();
    expect(await row(page, 'orders-again.csv').isVisible()).toBe(false);
    await page.getByText('1 duplicate').click();
    expect(await row(page, 'orders-again.csv').innerText()).toContain('Duplicate');
    await page.getByText('Weaker matches').first().click();
    await page.getByRole('list', { name: 'Weaker matches' }).getByRole('link', { name: 'north.csv' }).click();
    await page.locator('.about:focus').getByRole('heading', { name: 'north.csv' }).waitFor();
  });

  it('matches a dropped file without storing it, adds it when asked, and removes it again', async () => {
    const page = await open(url);
    await drop(page, 'mine.csv', sliceOf(PAYMENTS, 2));
    await row(page, 'north.csv').locator('.opener').click();
    await page.locator('.pair .frequent').first().waitFor();
    expect(await seriousViolations(page)).toEqual([]);
    await page.getByLabel('Select north.csv').check();
    await page.getByRole('button', { name: 'Copy SQL' }).click();
    await page.getByRole('button', { name: 'Copied' }).waitFor();
    expect(await clipboardOf(page)).toMatch(/FROM "mine".*UNION ALL.*north.csv/s);
    expect((await api.get('/v1/tables')).total).toBe(4);

    await page.getByRole('button', { name: 'Add to the index' }).click();
    await page.getByRole('navigation', { name: 'Tables' }).getByText('mine.csv').waitFor();
    expect((await api.get('/v1/tables?q=mine')).tables).toMatchObject([{ id: 'upload:mine.csv' }]);

    page.once('dialog', (dialog) => dialog.accept());
    await page.getByRole('button', { name: 'Remove' }).click();
    await page.getByText('4 tables').waitFor();
  });

  it("shows the reader's message for a file that cannot be read", async () => {
    const refusal = await api.send('/v1/suggestions?name=broken.parquet', { method: 'POST', body: BROKEN });
    const { detail } = (await refusal.json()) as any;
    const page = await open(`${url}/#/file`);
    const choosing = page.waitForEvent('filechooser');
    await page.getByRole('button', { name: 'Choose a file' }).press('Enter');
    await (await choosing).setFiles(join(folder, 'broken.parquet'));
    expect(await page.locator('.message', { hasText: 'Cannot read this file' }).innerText()).toContain(detail);
  });

  it.each(['light', 'dark'] as const)('shows the overview and status, and passes axe, in %s', async (colorScheme) => {
    const page = await open(pageOf(idOf('north.csv')), { colorScheme });
    await page.getByLabel('Select all').check();
    await page.getByLabel('Show the SQL').click();
    await page.locator('.opener').click();
    await page.locator('.pair .frequent').first().waitFor();
    expect(await seriousViolations(page)).toEqual([]);

    await page.getByRole('link', { name: 'Overview' }).click();
    const linksIn = async (name: string) =>
      (await page.getByRole('region', { name }).getByRole('link').allInnerTexts()).sort();
    await expect.poll(() => linksIn('Families')).toEqual(['north.csv', 'riverside.csv']);
    await expect.poll(() => linksIn('Duplicates')).toEqual(['orders-again.csv', 'orders.csv']);
    expect(await seriousViolations(page)).toEqual([]);

    await page.getByRole('link', { name: 'Status' }).click();
    const [failure] = (await api.get('/v1/status')).failures.latest;
    expect(await page.getByRole('region', { name: 'Could not be read' }).innerText()).toContain(failure.message);
    expect(await linksIn('Recent arrivals')).toHaveLength(4);
    await page.getByRole('heading', { name: /starter.* Live/ }).waitFor();
    expect(await seriousViolations(page)).toEqual([]);
  });

  it('lists the warnings of the last arrivals on the Status page', async () => {
    await api.put('titled', 'Stock\n\nitem,units\nTent,2\nHat,7\n');
    const page = await open(url);
    await page.getByRole('link', { name: 'Status' }).click();
    const warned = page.getByRole('region', { name: 'Read with warnings' });
    await expect.poll(() => warned.innerText()).toMatch(/titled[^]*2 lines above the header were skipped/);
    expect(await seriousViolations(page)).toEqual([]);
    await api.send('/v1/tables/titled', { method: 'DELETE' });
  });

  it('keeps markup as text, and its layout with long names, right-to-left text and 1,500 columns', async () => {
    const columns = [MARKUP, 'W'.repeat(300), 'اسم المورد', ...Array.from({ length: 1497 }, (_, n) => `c${n}`)];
    const table = (first: number) =>
      [columns, ...[0, 1, 2].map((n) => columns.map((_, c) => (c < 3 ? columns[c] : c * (first + n))))].join('\n');
    const name = `${MARKUP}\u202E שלום ${'W'.repeat(500)}`;
    await api.put('wide/a', table(1), { name, namespace: name, tag: name });
    await api.put('wide/b', table(2), { name, namespace: name });
    await api.send('/v1/tables/wide%2Fa/feedback/wide%2Fb', { method: 'PUT', body: '{"verdict":"accepted"}' });

    const page = await open(pageOf('wide/a'));
    const checkLayout = async () => {
      for (const width of [1280, 320]) {
        await page.setViewportSize({ width, height: 800 });
        expect(await sidewaysScrollers(page)).toEqual([]);
      }
      expect(await page.locator('img[src=x]').count()).toBe(0);
      expect(await page.locator('*').count()).toBeLessThan(2500);
    };
    await page.locator('.opener').first().click();
    await page.locator('.pair .frequent').first().waitFor();
    expect(await page.locator('h1').textContent()).toContain(name);
    await checkLayout();
    await page.getByLabel('Filter columns').fill('c1496');
    await expect.poll(() => page.getByRole('rowheader').allInnerTexts()).toEqual([expect.stringContaining('c1496')]);

    for (const view of ['Overview', 'Status']) {
      await page.getByRole('link', { name: view }).click();
      await page.locator('.sheet').getByRole('link', { name: MARKUP }).first().waitFor();
      await checkLayout();
    }
    expect(await page.evaluate('window.ran')).toBeUndefined();
  });

  it('pages through more tables than one list holds', async () => {
    for (let n = 0; n < 55; n++) await api.put(`many-${n}`, JSON.stringify({ columns: ['a'], rows: [[n]] }));
    const page = await open(url);
    await page.getByLabel('Search tables').fill('many-');
    await page.getByText('1–50 of 55').waitFor();
    const names = () => page.locator('.results a > span').allInnerTexts();
    const firstPage = await names();
    await page.getByLabel('Next tables').click();
    await expect.poll(async () => new Set([...firstPage, ...(await names())]).size).toBe(55);
    expect(await names()).toHaveLength(5);
  });
});
