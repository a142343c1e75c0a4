// Indexing speed beside the sentence-transformers peer and bare ONNX Runtime; indexing again; storage.
// node dist/bench/indexing.js [--sets ../shared/bench] [--only web] [--python <with sentence-transformers; needs SBERT_MODEL>]
import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { Worker } from 'node:worker_threads';
import { stopwatch } from '#libs/common';
import { parseSettings } from '#libs/config';
import { type Core, openCore } from '#libs/core';
import { loadEncoder } from '#libs/encoder';
import { optimiseLater } from '#libs/indexing';
import { sequenceOptions } from '#libs/search';
import { folderBytes, temporaryFolder } from './harness/processes.js';
import { percentile, printTable } from './harness/report.js';

const { values: flags } = parseArgs({
  options: {
    sets: { type: 'string', default: '../shared/bench' },
    only: { type: 'string', default: 'santos,web' },
    python: { type: 'string' },
    rounds: { type: 'string', default: '3' },
  },
});
const workers = availableParallelism();
// As `tablekin index` and the servers do.
optimiseLater();

async function withCore<T>(data: string, work: (core: Core) => Promise<T>): Promise<T> {
  const core = await openCore(parseSettings({ data, workers }));
  return work(core).finally(() => core.close());
}

async function secondsToIndex({ indexer }: Core, lake: string): Promise<number> {
  const elapsed = stopwatch();
  await indexer.sync(lake, { origin: 'bench', trusted: true });
  return elapsed();
}

async function bareOnnx({ indexes, models }: Core): Promise<{ tables: number; seconds: number }> {
  const { live } = await indexes.state();
  const modelFolder = await models.folderOf(live.model);
  const encoder = await loadEncoder(modelFolder);
  const lengths: number[] = [];
  await indexes.read(async (index) => {
    for await (const { id } of index.stamps()) {
      const entry = await index.getWithSketch(id);
      if (entry) lengths.push(encoder.serialise(entry.sketch, sequenceOptions(live)).tokens.length);
    }
  });
  await encoder.close();

  const workerData = { modelFolder, hidden: encoder.manifest.hidden };
  const script = new URL('harness/bare-onnx.worker.js', import.meta.url);
  const threads = Array.from({ length: workers }, () => new Worker(script, { workerData }));
  const allDone = (): Promise<unknown> => Promise.all(threads.map((thread) => once(thread, 'message')));
  await allDone();
  const elapsed = stopwatch();
  threads.forEach((thread, turn) => thread.postMessage(lengths.filter((_, position) => position % workers === turn)));
  await allDone();
  const seconds = elapsed();
  await Promise.all(threads.map((thread) => thread.terminate()));
  return { tables: lengths.length, seconds };
}

function peerRate(python: string, set: string): number {
  const { stderr } = spawnSync(python, [join(flags.sets, 'baselines.py'), 'sbert', set], {
    encoding: 'utf8',
    maxBuffer: 1 << 28,
  });
  const rate = /lake: ([\d.]+) tables/.exec(stderr);
  if (!rate) throw new Error(`The peer did not run:\n${stderr}`);
  return Number(rate[1]);
}

async function round(lake: string): Promise<Record<'rate' | 'bareRate' | 'again' | 'kilobytes', number>> {
  const data = temporaryFolder();
  const first = await withCore(data, async (core) => {
    await core.indexer.warmUp();
    return secondsToIndex(core, lake);
  });
  const again = await withCore(data, (core) => secondsToIndex(core, lake));
  const { tables, seconds } = await withCore(data, bareOnnx);
  return {
    rate: tables / first,
    bareRate: tables / seconds,
    again: first / again,
    kilobytes: folderBytes(data) / 1000 / tables,
  };
}

const rows = [];
for (const name of flags.only.split(',')) {
  const set = join(flags.sets, name);
  const rounds: Awaited<ReturnType<typeof round>>[] = [];
  while (rounds.length < Number(flags.rounds)) rounds.push(await round(join(set, 'lake')));
  const median = (figure: keyof (typeof rounds)[number]): number =>
    percentile(
      rounds.map((result) => result[figure]),
      0.5,
    );
  const peer = flags.python ? peerRate(flags.python, set) : null;
  rows.push({
    Set: name,
    'Tables a second': median('rate'),
    'sentence-transformers': peer ?? 'not run',
    'Times that': peer ? median('rate') / peer : 'not run',
    'Bare ONNX Runtime': median('bareRate'),
    'Share of that': median('rate') / median('bareRate'),
    'Unchanged, times faster': median('again'),
    'KB a table': median('kilobytes'),
  });
}
printTable(`Indexing on ${workers} threads, median of ${flags.rounds} rounds`, rows);
