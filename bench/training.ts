// What `index` then `train` does to labelled sets: the figures before and after, the gate's verdict, and the times.
//   node dist/bench/training.js SET_FOLDER... [--method tactus]
// TABLEKIN_TRAINING_* variables apply. A rejected model is scored too, to show what the gate kept out.
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { basename, join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { mapInOrder, stopwatch } from '#libs/common';
import { loadSettings } from '#libs/config';
import { type Core, openCore } from '#libs/core';
import type { Method } from '#libs/tables';
import { type Answer, readTruth, scoreRun, Trainer } from '#libs/training';
import { printTable } from './harness/report.js';

type Row = Record<string, string | number>;

const { values: flags, positionals: sets } = parseArgs({
  options: { method: { type: 'string' } },
  allowPositionals: true,
});

async function figures(core: Core, set: string): Promise<Row> {
  const truth = await readTruth(set);
  const ask = async (query: string): Promise<[string, Answer[]]> => {
    const [{ suggestions }] = await core.suggestions.forLocation(join(set, 'queries', query), {
      k: truth.k + 1,
      all: true,
    });
    return [query, suggestions.map(({ table, confident, columns }) => ({ name: table.name, confident, columns }))];
  };
  const answers = new Map<string, Answer[]>();
  for await (const answer of mapInOrder(Object.keys(truth.queries), 4, ask)) answers.set(...answer);
  const scores = scoreRun(truth, answers);
  const names = ['map', 'precision', 'ap', 'shownPrecision', 'shownRecall'] as const;
  return Object.fromEntries(names.map((name) => [name, scores[name]?.toFixed(3) ?? '']));
}

async function measureSet(core: Core, set: string): Promise<void> {
  const indexing = stopwatch();
  const { indexed } = await core.indexer.sync(join(set, 'lake'), { origin: 'cli', trusted: true });
  const before = { model: 'starter', seconds: indexing(), ...(await figures(core, set)) };

  const [trainer, training] = [new Trainer(core), stopwatch()];
  const { version, status, gate } = await trainer.train();
  const seconds = training();
  await trainer.use(version, { force: true });
  const after = { model: `trained, ${status}`, seconds, ...(await figures(core, set)) };

  printTable(`${basename(set)}, ${indexed} tables. Seconds are those of index, then of train.`, [before, after]);
  printTable(
    'Gate',
    gate.map((check) => ({ ...check, passed: String(check.passed) })),
  );
}

for (const set of sets) {
  const data = await mkdtemp(join(tmpdir(), 'tablekin-bench-'));
  const settings = await loadSettings({ flags: { data, method: flags.method as Method | undefined } });
  const core = await openCore({
    ...settings,
    models: undefined,
    qdrant: { ...settings.qdrant, url: undefined },
  });
  try {
    await measureSet(core, resolve(set));
  } finally {
    await core.close();
    await rm(data, { recursive: true, force: true });
  }
}
