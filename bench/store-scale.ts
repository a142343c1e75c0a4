// The store alone, on synthetic tables: speed beside a plain exact scan, recall, memory and disk.
//   node dist/bench/store-scale.js [--tables 10000,100000] [--dimensions 384] [--churn 20000] [--keep FOLDER]
// With TABLEKIN_QDRANT_URL it measures that server, and leaves collections named tablekin-bench-* on it.
import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { forEachConcurrently } from '#libs/common';
import { loadSettings } from '#libs/config';
import { openStore, type Store, type TableIndex } from '#libs/store';
import type { IndexSpec, TableFilter } from '#libs/tables';
import { folderBytes, temporaryFolder } from './harness/processes.js';
import { percentile } from './harness/report.js';
import { SyntheticLake } from './store-lake.js';

type Figures = Record<string, string | number>;

const { values: flags } = parseArgs({
  options: {
    tables: { type: 'string', default: '10000,100000' },
    dimensions: { type: 'string', default: '384' },
    churn: { type: 'string', default: '20000' },
    keep: { type: 'string' },
    reader: { type: 'boolean' },
  },
});
const dimensions = Number(flags.dimensions);
const spec: IndexSpec = { model: 'synthetic', method: 'tablekin', headers: true, signatureFormat: 1, dimensions };
const QUERIES = 500;
const RECALL_QUERIES = 100;
const HALF: TableFilter = { tags: ['curated'] };

const upTo = (length: number): number[] => Array.from({ length }, (_, i) => i);
const megabytes = (): number => Math.round(process.memoryUsage.rss() / 2 ** 20);

const storeName = (size: number): string => `tablekin-bench-${size}-${dimensions}`;

async function openAt(folder: string, size: number): Promise<Store> {
  const prefix = storeName(size);
  return openStore(await loadSettings({ flags: { data: join(folder, prefix), qdrant: { prefix } } }));
}

async function timed(times: number, work: (i: number) => unknown): Promise<string> {
  const taken: number[] = [];
  for (let i = 0; i < times; i++) {
    const start = performance.now();
    await work(i);
    taken.push(performance.now() - start);
    // As in a server: native buffers are freed only between turns of the event loop.
    await new Promise(setImmediate);
  }
  return [0.5, 0.99].map((share) => percentile(taken, share).toFixed(2)).join(' / ');
}

/** Replaces tables, and deletes and adds others, with queries in between. The lake ends as it began. */
async function churn(index: TableIndex, lake: SyntheticLake): Promise<string> {
  const memory: number[] = [];
  const steps = Number(flags.churn);
  for (let step = 1; step <= steps; step++) {
    const number = (step * 7919) % lake.size;
    const version = Date.now() * 1000 + (step % 1000);
    if (step % 3 === 0) await index.remove(lake.id(number), version - 1);
    if (step % 10 === 0) await Promise.all([index.nearest(lake.vector(number), 30), index.count()]);
    await index.put(lake.table(number, version));
    if (step % Math.ceil(steps / 5) === 0) memory.push(megabytes());
  }
  return memory.join(' ');
}

/** Runs in a process of its own, so that start-up and memory are those of a reader. */
async function read(folder: string, size: number): Promise<Figures> {
  const store = await openAt(folder, size);
  const index = store.index(spec);
  await index.nearest(new Float32Array(dimensions).fill(dimensions ** -0.5), 30);
  const firstAnswer = Math.round(performance.now());
  const lake = new SyntheticLake(size, dimensions);
  const queries = upTo(QUERIES).map((i) => lake.vector(size + i));
  const anId = (i: number): string => lake.id((i * 7919) % size);
  const figures = {
    'process start to first answer, ms': firstAnswer,
    'nearest 30, ms p50 / p99': await timed(QUERIES, (i) => index.nearest(queries[i], 30)),
    'nearest 100': await timed(QUERIES, (i) => index.nearest(queries[i], 100)),
    'first count': (await timed(1, () => index.count())).split(' ')[0],
    'nearest 30 among half': await timed(QUERIES, (i) => index.nearest(queries[i], 30, HALF)),
    'nearest 30 among 2%': await timed(QUERIES, (i) => index.nearest(queries[i], 30, { namespaces: ['team-7'] })),
    state: await timed(QUERIES, () => store.state()),
    stamp: await timed(QUERIES, (i) => index.stamp(anId(i))),
    get: await timed(QUERIES, (i) => index.get([anId(i)])),
    count: await timed(100, () => index.count(HALF)),
    'list recent': await timed(100, () => index.list({ order: 'recent', limit: 50 })),
    'list by text': await timed(100, (i) => index.list({ text: `price export-${i}`, limit: 50 })),
    'memory, MB': megabytes(),
    'memory through churn, MB': await churn(index, lake),
  };
  await store.close();
  return figures;
}

function exactTop(vectors: Float32Array[], query: Float32Array, step = 1): number[] {
  const top: [score: number, number: number][] = [];
  for (let number = step - 1; number < vectors.length; number += step) {
    const vector = vectors[number];
    let score = 0;
    for (let i = 0; i < vector.length; i++) score += vector[i] * query[i];
    if (top.length === 100 && score <= top[99][0]) continue;
    top.push([score, number]);
    top.sort((a, b) => b[0] - a[0]).splice(100);
  }
  return top.map(([, number]) => number);
}

async function recall(index: TableIndex, lake: SyntheticLake): Promise<Figures> {
  const vectors = upTo(lake.size).map((number) => lake.vector(number));
  const queries = upTo(RECALL_QUERIES).map((i) => lake.vector(lake.size + i));
  const exact: number[][] = [];
  const scan = await timed(RECALL_QUERIES, (i) => exact.push(exactTop(vectors, queries[i])));
  const share = async (truth: number[][], top: number, filter?: TableFilter): Promise<string> => {
    let found = 0;
    for (const [i, query] of queries.entries()) {
      const ids = (await index.nearest(query, Math.max(top, 30), filter)).map(({ table }) => table.id);
      found += truth[i].slice(0, top).filter((number) => ids.slice(0, top).includes(lake.id(number))).length;
    }
    return (found / top / queries.length).toFixed(4);
  };
  return {
    'baseline: exact scan of vectors in memory': scan,
    'recall of top 10': await share(exact, 10),
    'recall of top 100': await share(exact, 100),
    'recall of top 10 among half': await share(
      queries.map((query) => exactTop(vectors, query, 2)),
      10,
      HALF,
    ),
  };
}

async function fill(index: TableIndex, lake: SyntheticLake): Promise<Figures> {
  const held = await index.count();
  if (held >= lake.size) return {};
  // A run that was cut short may have left gaps among its last tables.
  const numbers = upTo(lake.size).slice(Math.max(0, held - 100));
  let making = 0;
  const before = performance.eventLoopUtilization();
  await forEachConcurrently(numbers, 4, async (number) => {
    const start = performance.now();
    const table = lake.table(number);
    making += performance.now() - start;
    await index.put(table);
  });
  const { active, idle } = performance.eventLoopUtilization(before);
  return {
    'puts a second': Math.round((1000 * numbers.length) / (active + idle - making)),
    'main thread ms a put': ((active - making) / numbers.length).toFixed(2),
  };
}

async function measure(folder: string, size: number): Promise<Figures> {
  const lake = new SyntheticLake(size, dimensions);
  const store = await openAt(folder, size);
  const index = store.index(await store.initialise(spec));
  const figures = { ...(await fill(index, lake)), ...(await recall(index, lake)) };
  await store.close();
  const args = [
    '--reader',
    `--keep=${folder}`,
    `--tables=${size}`,
    `--dimensions=${dimensions}`,
    `--churn=${flags.churn}`,
  ];
  const output = execFileSync(process.execPath, [fileURLToPath(import.meta.url), ...args], { encoding: 'utf8' });
  const data = join(folder, storeName(size));
  const bytes = existsSync(data) ? folderBytes(data) : 0;
  return { ...figures, ...(JSON.parse(output) as Figures), 'local disk, KB a table': (bytes / size / 1000).toFixed(1) };
}

if (flags.reader) {
  console.log(JSON.stringify(await read(flags.keep!, Number(flags.tables))));
} else {
  const folder = flags.keep ?? temporaryFolder();
  const rows: Record<string, Figures> = {};
  for (const size of flags.tables.split(',').map(Number)) {
    for (const [name, figure] of Object.entries(await measure(folder, size)))
      (rows[name] ??= {})[`${size} tables`] = figure;
  }
  console.table(rows);
}
