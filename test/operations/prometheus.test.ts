import { spawn, spawnSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { parse, stringify } from 'yaml';
import { parseSettings } from '#libs/config';
import { openModelRegistry, STARTER_VERSION } from '#libs/store';
import { call, example, tablePath, untilReady } from '../support/api.ts';
import { repoPath, serve } from '../support/cli.ts';
import { freshTopics } from '../support/kafka-client.ts';
import { kafkaTools, startKafka } from '../support/kafka.ts';
import { describeNeeding, findProgram } from '../support/needs.ts';
import { freePort, scratchFolder } from '../support/scratch.ts';

const token = 'scrape-token';
const prometheusTools = { Prometheus: findProgram('prometheus'), promtool: findProgram('promtool') };

function promtool(args: string[], input?: string) {
  const { status, stdout, stderr } = spawnSync('promtool', args, { input, encoding: 'utf8' });
  expect(status, stdout + stderr).toBe(0);
}

const dashboardQueries = readdirSync(repoPath('deploy/grafana/dashboards'))
  .flatMap((name) => JSON.parse(readFileSync(repoPath(`deploy/grafana/dashboards/${name}`), 'utf8')).panels)
  .flatMap(({ targets }) => targets.map(({ expr }: any) => expr.replace(/\$__(rate_interval|range)/g, '10m')));

/** The shipped configuration, pointed at one loopback address and made quick. */
function prometheusConfig(target: string) {
  const config = parse(readFileSync(repoPath('deploy/prometheus/prometheus.yml'), 'utf8'));
  const { dns_sd_configs, ...job } = config.scrape_configs[0];
  return stringify({
    global: { scrape_interval: '1s', evaluation_interval: '1s' },
    rule_files: [repoPath('deploy/prometheus/alerts.yml')],
    scrape_configs: [{ ...job, authorization: { credentials: token }, static_configs: [{ targets: [target] }] }],
  });
}

async function recordRejectedModel(data: string) {
  const models = openModelRegistry(parseSettings({ data }));
  const gate = [{ name: 'neighbours', live: 1, candidate: 0.4, required: 0.9, cases: 50, passed: false }];
  const entry = {
    version: 'harmful-1',
    createdAt: new Date().toISOString(),
    parent: STARTER_VERSION,
    settings: {},
    gate,
  };
  await models.add({ ...entry, status: 'rejected', reason: 'neighbours fell' }, await models.folderOf(STARTER_VERSION));
}

describeNeeding(prometheusTools, 'promtool', () => {
  it('accepts the configuration, and passes the tests of every alert', () => {
    promtool(['check', 'config', '--syntax-only', repoPath('deploy/prometheus/prometheus.yml')]);
    promtool(['test', 'rules', repoPath('deploy/prometheus/alerts.test.yml')]);
    const tests = readFileSync(repoPath('deploy/prometheus/alerts.test.yml'), 'utf8');
    for (const [, alert] of readFileSync(repoPath('deploy/prometheus/alerts.yml'), 'utf8').matchAll(/alert: (\w+)/g)) {
      expect(tests).toContain(`alertname: ${alert}`);
    }
  });
});

describeNeeding({ ...prometheusTools, ...kafkaTools }, 'Prometheus scraping a running stack', () => {
  let url: string;
  let prometheus: ReturnType<typeof spawn>;
  let prometheusUrl: string;
  let topics: ReturnType<typeof freshTopics>;
  let round = 0;

  beforeAll(async () => {
    const data = scratchFolder();
    await recordRejectedModel(data);
    topics = freshTopics(await startKafka());
    ({ url } = await serve(['--data', data], { ...topics.env, TABLEKIN_TOKEN: token }));
    await untilReady(url);
    for (const name of ['spring', 'summer']) {
      await call(url, 'PUT', tablePath(`payments-${name}`), { token, body: example(`finance/payments-${name}.csv`) });
    }
    const folder = scratchFolder({ 'prometheus.yml': prometheusConfig(new URL(url).host) });
    const address = `127.0.0.1:${await freePort()}`;
    const flags = [`--config.file=${join(folder, 'prometheus.yml')}`, `--storage.tsdb.path=${join(folder, 'data')}`];
    prometheus = spawn('prometheus', [...flags, `--web.listen-address=${address}`], { stdio: 'ignore' });
    prometheusUrl = `http://${address}`;
  });

  afterAll(() => void prometheus?.kill('SIGKILL'));

  // Rates need counters that move between scrapes.
  async function makeTraffic() {
    const table = { version: ++round, columns: ['pet', 'legs'], rows: [['cat', round]] };
    await topics.send([
      ['pets', table],
      ['poison', 'not an event'],
    ]);
    await call(url, 'PUT', tablePath('payments-spring', 'feedback', 'payments-summer'), {
      token,
      json: { verdict: 'accepted' },
    });
    await call(url, 'GET', tablePath('payments-spring', 'suggestions'), { token });
  }

  async function hasData(query: string) {
    const { body } = await call(prometheusUrl, 'GET', `/api/v1/query?query=${encodeURIComponent(query)}`);
    return body.data?.result.some(({ value }: any) => Number.isFinite(Number(value[1])));
  }

  it('has data for every dashboard query', async () => {
    expect(dashboardQueries.length).toBeGreaterThan(20);
    const withoutData = async () => {
      await makeTraffic();
      const answers = await Promise.all(dashboardQueries.map(hasData));
      return dashboardQueries.filter((_, position) => !answers[position]);
    };
    await expect.poll(withoutData, { interval: 1000, timeout: 90_000 }).toEqual([]);
  });

  it('gets metrics that follow the conventions, feed every alert, and name no table', async () => {
    const { text } = await call(url, 'GET', '/metrics', { token });
    promtool(['check', 'metrics'], text);
    const inAlerts = readFileSync(repoPath('deploy/prometheus/alerts.yml'), 'utf8').match(/tablekin_\w+/g)!;
    expect(inAlerts.filter((name) => !text.includes(`\n${name}`))).toEqual([]);
    expect(text).toMatch(/^tablekin_tables 3$/m);
    expect(text).not.toMatch(/payments|pets/);
  });
});
