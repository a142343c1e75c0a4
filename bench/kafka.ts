// Kafka from end to end, on a real broker: the time from event to suggestion, and backfills beside `tablekin index`.
// node dist/bench/kafka.js [--tables 1000] [--events 100] [--rounds 3]
// With TABLEKIN_QDRANT_URL set, every run uses that server, and leaves collections named bench-* on it.
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { parseArgs, promisify } from 'node:util';
import { packagePath, pause, silentLogger, stopwatch } from '#libs/common';
import { loadSettings, type Settings } from '#libs/config';
import { openCore } from '#libs/core';
import { KafkaCluster, TablePublisher, TopicConsumer } from '#libs/kafka';
import { generatedCsv } from './harness/generated-tables.js';
import { CLI, startServe, temporaryFolder } from './harness/processes.js';
import { percentile, printTable } from './harness/report.js';

const { values: flags } = parseArgs({
  options: {
    tables: { type: 'string', default: '1000' },
    events: { type: 'string', default: '100' },
    rounds: { type: 'string', default: '3' },
  },
});
const [TABLES, EVENTS, ROUNDS] = [flags.tables, flags.events, flags.rounds].map(Number);
const FAMILIES = Math.ceil(TABLES / 8);
const IDLE_GAP_MS = 700;
const SETTLED_AFTER_MS = 3000;

type Variables = Record<string, string>;

// Each folder and process of each run cleans up at exit.
process.setMaxListeners(0);

const run = promisify(execFile);
const [lake, arrivals] = [temporaryFolder(), temporaryFolder()];

function writeTable(folder: string, n: number): string {
  const file = join(folder, `table-${n}.csv`);
  writeFileSync(file, generatedCsv(n % FAMILIES, n));
  return pathToFileURL(file).href;
}

async function startBroker(): Promise<{ address: string; stop(): void }> {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address() as AddressInfo;
  await once(probe.close(), 'close');
  const script = [packagePath('scripts/kafka.js'), '--port', String(port)];
  const child = spawn(process.execPath, script, { stdio: ['ignore', 'pipe', 'inherit'] });
  process.once('exit', () => child.kill());
  await Promise.race([once(child.stdout, 'data'), once(child, 'exit')]);
  if (child.exitCode !== null) throw new Error('Kafka did not start');
  return { address: `127.0.0.1:${port}`, stop: () => child.kill() };
}

const broker = await startBroker();
let runs = 0;

/** An empty store, and topics that no other run uses. */
function freshVariables(): Variables {
  const name = `bench-${Date.now()}-${++runs}`;
  return {
    TABLEKIN_DATA: temporaryFolder(),
    TABLEKIN_QDRANT_PREFIX: name,
    TABLEKIN_ALLOWED_LOCATIONS: [lake, arrivals].map((folder) => pathToFileURL(folder).href).join(),
    TABLEKIN_KAFKA_BROKERS: broker.address,
    TABLEKIN_KAFKA_GROUP_ID: name,
    TABLEKIN_KAFKA_TOPICS_TABLES: `${name}.tables`,
    TABLEKIN_KAFKA_TOPICS_SUGGESTIONS: `${name}.suggestions`,
  };
}

const settingsFrom = (variables: Variables): Promise<Settings> =>
  loadSettings({ environment: { ...process.env, ...variables } });

/** From the first table stored to the last, so that neither side pays for starting up. */
async function storedRate(variables: Variables): Promise<number> {
  const core = await openCore(await settingsFrom(variables));
  const times: number[] = [];
  for (let cursor: string | undefined | null; cursor !== null;) {
    const page = await core.tables.page({ cursor, limit: 500 });
    times.push(...page.tables.map(({ indexedAt }) => indexedAt));
    cursor = page.next;
  }
  await core.close();
  if (times.length !== TABLES) throw new Error(`Only ${times.length} of ${TABLES} tables were stored`);
  return (1000 * (TABLES - 1)) / (percentile(times, 1) - percentile(times, 0));
}

async function indexRate(): Promise<number> {
  const variables = freshVariables();
  await run(process.execPath, [CLI, 'index', lake], { env: { ...process.env, ...variables } });
  return storedRate(variables);
}

/** Seconds from sending each event until a reader of the suggestion topic has that table's message. */
async function idleLatencies({ kafka }: Settings, publisher: TablePublisher): Promise<number[]> {
  const waiting = new Map<string, () => void>();
  const reader = new TopicConsumer({
    name: 'reader',
    topics: [kafka.topics.suggestions],
    kafka,
    concurrency: 1,
    logger: silentLogger,
    handle: async ({ key }) => waiting.get(String(key))?.(),
  });
  await reader.start();
  const latencies: number[] = [];
  // The first event also waits for the reader to catch up, and is not counted.
  for (let n = 0; n <= EVENTS; n++) {
    const location = writeTable(arrivals, TABLES + n);
    const arrived = new Promise<void>((resolve) => waiting.set(location, resolve));
    const elapsed = stopwatch();
    await publisher.publish([{ id: location, location }]);
    await arrived;
    if (n > 0) latencies.push(elapsed());
    await pause(IDLE_GAP_MS);
  }
  await reader.stop();
  return latencies;
}

/** Waits until every table has a message and no more come. */
async function settling(cluster: KafkaCluster, { kafka }: Settings): Promise<{ seconds: number; messages: number }> {
  const elapsed = stopwatch();
  let last = { seconds: 0, messages: 0 };
  while (last.messages < TABLES || 1000 * (elapsed() - last.seconds) < SETTLED_AFTER_MS) {
    await pause(250);
    const messages = (await cluster.spans(kafka.topics.suggestions, 'nobody')).reduce((sum, { end }) => sum + end, 0);
    if (messages > last.messages) last = { seconds: elapsed(), messages };
  }
  return last;
}

const locations = Array.from({ length: TABLES }, (_, n) => writeTable(lake, n));
const afterBackfill: Record<string, number>[] = [];

async function backfillRate(indexers: number, workers?: number, measureAfter = false): Promise<number> {
  const variables: Variables = { ...freshVariables(), ...(workers && { TABLEKIN_WORKERS: String(workers) }) };
  const settings = await settingsFrom(variables);
  const { kafka } = settings;
  const servers = [];
  while (servers.length < indexers) servers.push(await startServe(variables.TABLEKIN_DATA, variables));
  const [cluster, publisher] = [new KafkaCluster(kafka), new TablePublisher(kafka)];
  await publisher.publish(locations.map((location) => ({ id: location, location })));
  while ((await cluster.spans(kafka.topics.tables, kafka.groupId)).some(({ next, end }) => next < end))
    await pause(1000);
  const rate = await storedRate(variables);
  if (measureAfter) {
    const { seconds, messages } = await settling(cluster, settings);
    const latencies = await idleLatencies(settings, publisher);
    afterBackfill.push({
      'Seconds until all suggestions are out': seconds,
      'Messages a table': messages / TABLES,
      'Idle latency p50, ms': Math.round(1000 * percentile(latencies, 0.5)),
      'Idle latency p95, ms': Math.round(1000 * percentile(latencies, 0.95)),
    });
  }
  await Promise.all([cluster.close(), publisher.close(), ...servers.map((server) => server.stop())]);
  return rate;
}

const ways: Record<string, (round: number) => Promise<number>> = {
  '`tablekin index`': indexRate,
  'Kafka, one indexer': (round) => backfillRate(1, undefined, round === 0),
  'Kafka, one indexer with one thread': () => backfillRate(1, 1),
  'Kafka, two indexers with one thread each': () => backfillRate(2, 1),
};
// Round by round, so that a busy spell of the machine hits every way alike.
const rates = Object.keys(ways).map((): number[] => []);
for (let round = 0; round < ROUNDS; round++) {
  for (const [position, way] of Object.values(ways).entries()) rates[position].push(await way(round));
}
broker.stop();

const medians = rates.map((samples) => percentile(samples, 0.5));
printTable(
  `A backfill of ${TABLES} tables, median of ${ROUNDS}`,
  Object.keys(ways).map((name, position) => ({
    Way: name,
    'Tables a second': medians[position],
    'Of `index`': `${Math.round((100 * medians[position]) / medians[0])}%`,
  })),
);
printTable(`After a backfill with one indexer, and over ${EVENTS} single events`, afterBackfill);
