import { describe, expect, it } from 'vitest';
import { call, tablePath } from '../support/api.ts';
import { serve, tablekin } from '../support/cli.ts';
import { describeNeeding } from '../support/needs.ts';
import { systemPython } from '../support/python.ts';
import { scratchFolder } from '../support/scratch.ts';
import { csvOf, lakeAt, SPRING, SUMMER, WEATHER } from './lake.ts';
import { startClients } from './peers/clients.ts';
import { localServer } from './peers/local-server.ts';

const put = (url: string, id: string, table: typeof SPRING) => call(url, 'PUT', tablePath(id), { body: csvOf(table) });

/** A data folder that already holds one table of payments. */
async function seeded() {
  const data = scratchFolder();
  const files = scratchFolder({ 'spring.csv': csvOf(SPRING) });
  await tablekin(['index', files, '--data', data]);
  return data;
}

describeNeeding({ Python: systemPython }, 'The signed webhook', () => {
  it('announces a new table once, honours Retry-After across a restart, and passes the reference verifier', async () => {
    const secret = `whsec_${Buffer.from('a secret of twenty-four+').toString('base64')}`;
    const [data, clients, receiver] = await Promise.all([seeded(), startClients(), localServer(() => [204])]);
    const settings = { TABLEKIN_WEBHOOK_URL: `${receiver.url}/in/private-path`, TABLEKIN_WEBHOOK_SECRET: secret };
    receiver.fault = () => [429, {}, { 'retry-after': '4' }];

    const first = await serve(['--data', data], settings);
    await put(first.url, 'weather', WEATHER);
    await put(first.url, 'summer', SUMMER);
    await expect.poll(() => lakeAt(first.url).counted('sink="webhook"', 'outcome="retried"')).toBe(1);
    expect((await first.stop()).stderr).not.toContain('private-path');

    receiver.fault = undefined;
    const second = await serve(['--data', data], settings);
    await expect.poll(() => lakeAt(second.url).counted('sink="webhook"', 'outcome="delivered"')).toBe(1);
    const [refused, taken] = receiver.requests;
    expect(taken.at - refused.at).toBeGreaterThanOrEqual(4000);
    expect(taken.headers['webhook-id']).toBe(refused.headers['webhook-id']);
    expect(await clients('verified_webhook', secret, taken.text, taken.headers)).toMatchObject({
      type: 'table.suggested',
      data: { table: { id: 'summer' }, suggestions: [{ table: { name: 'spring.csv' }, confident: true }] },
    });
    expect(taken.text).not.toMatch(/Dunmore|INV-/i);

    await put(second.url, 'summer', { ...SUMMER, rows: SUMMER.rows.slice(1) });
    await put(second.url, 'copy', SPRING);
    await expect.poll(() => receiver.requests.at(-1)!.text).toContain('{"table":{"id":"copy"');
    expect(receiver.requests.map(({ text }) => JSON.parse(text).data.table.id)).toEqual(['summer', 'summer', 'copy']);
    // Spring brings its copy no new rows.
    expect(JSON.parse(receiver.requests.at(-1)!.text).data.suggestions).toMatchObject([{ table: { id: 'summer' } }]);
  });
});

describe('The Slack form', () => {
  it('keeps a name from acting as markup', async () => {
    const [data, slack] = await Promise.all([seeded(), localServer(() => [200])]);
    const { url } = await serve(['--data', data], {
      TABLEKIN_WEBHOOK_URL: slack.url,
      TABLEKIN_WEBHOOK_FORMAT: 'slack',
      TABLEKIN_PUBLIC_URL: 'https://tablekin.example/',
    });
    await put(url, '<!channel> `a|b`', SUMMER);
    await expect.poll(() => slack.requests).toHaveLength(1);
    expect(JSON.parse(slack.requests[0].text).text.split('\n')).toEqual([
      "The new table `&lt;!channel&gt; 'a|b'` holds the same kind of rows as:",
      expect.stringMatching(/^• `spring\.csv`: \d+%, \d of 6 columns match$/),
      '<https://tablekin.example/panel?table=%3C%21channel%3E%20%60a%7Cb%60|Columns and SQL>',
    ]);
  });
});
