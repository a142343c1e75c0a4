import { mkdtemp, readdir, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { mapInOrder, messageOf } from '#libs/common';
import type { Settings } from '#libs/config';
import { type Core, openCore } from '#libs/core';
import { localRegistryFolder } from '#libs/store';
import { MAX_K } from '#libs/suggestions';
import { type Answer, type Figures, scoreRun } from './figures.js';
import { invalidSet, readTruth, type Truth } from './labelled-set.js';

type Progress = (done: number, total: number) => void;

export interface EvaluationOptions {
  /** A version in the model registry. By default, the starter. */
  model?: string;
  /** Stops the run, and removes its index. */
  signal?: AbortSignal;
  onIndexing?: Progress;
  onSearching?: Progress;
}

export interface Evaluation {
  figures: Figures;
  tables: number;
  queries: number;
  /** Files that could not be read. Such a table is never suggested, and such a query is answered with nothing. */
  failures: { file: string; message: string }[];
}

const fileName = (id: string): string => decodeURIComponent(id.slice(id.lastIndexOf('/') + 1));

/** A misspelt label would lower the figures without a word, so it is refused. */
async function checkLabels(folder: string, { queries }: Truth): Promise<void> {
  const filesIn = (part: string): Promise<string[]> =>
    readdir(join(folder, part), { recursive: true }).catch((error: unknown) => {
      throw invalidSet(`A labelled set has lake/, queries/ and truth.json: ${messageOf(error)}`);
    });
  const named = { lake: Object.values(queries).flatMap(({ relevant }) => relevant), queries: Object.keys(queries) };
  for (const [part, names] of Object.entries(named)) {
    const present = new Set((await filesIn(part)).map((path) => path.split(/[\\/]/).at(-1)));
    const missing = names.find((name) => !present.has(name.split('#')[0]) && !present.has(name));
    if (missing !== undefined) throw invalidSet(`truth.json names ${missing}, which is not in ${join(folder, part)}`);
  }
}

async function run(
  { switcher, indexer, suggestions: service }: Core,
  folder: string,
  truth: Truth,
  options: EvaluationOptions,
): Promise<Evaluation> {
  if (options.model) await switcher.switchTo({ model: options.model });
  const report = await indexer.sync(join(folder, 'lake'), {
    origin: 'cli',
    trusted: true,
    signal: options.signal,
    onProgress: options.onIndexing,
  });
  options.signal?.throwIfAborted();
  const failures = report.failures.map(({ url, error }) => ({ file: `lake/${fileName(url)}`, message: error.message }));
  const ask = async ([query, { ignore }]: [string, Truth['queries'][string]]): Promise<[string, Answer[]]> => {
    try {
      const k = Math.min(MAX_K, truth.k + Math.max(1, ignore.length));
      const [{ suggestions }] = await service.forLocation(join(folder, 'queries', query), {
        k,
        all: true,
      });
      return [
        query,
        suggestions.map(({ table, confident, columns }) => ({ name: fileName(table.id), confident, columns })),
      ];
    } catch (error) {
      failures.push({ file: `queries/${query}`, message: messageOf(error) });
      return [query, []];
    }
  };
  const queries = Object.entries(truth.queries);
  const answers = new Map<string, Answer[]>();
  for await (const [query, found] of mapInOrder(queries, indexer.capacity, ask)) {
    options.signal?.throwIfAborted();
    answers.set(query, found);
    options.onSearching?.(answers.size, queries.length);
  }
  return { figures: scoreRun(truth, answers), tables: report.indexed, queries: queries.length, failures };
}

/** Indexes a labelled set's lake in a temporary folder, and scores the suggestions for its queries. */
export async function evaluate(set: string, settings: Settings, options: EvaluationOptions = {}): Promise<Evaluation> {
  const folder = resolve(set);
  const truth = await readTruth(folder);
  await checkLabels(folder, truth);
  const data = await mkdtemp(join(tmpdir(), 'tablekin-eval-'));
  try {
    const models = options.model && (settings.models ?? localRegistryFolder(settings));
    const core = await openCore({ ...settings, data, models, qdrant: { ...settings.qdrant, url: undefined } });
    return await run(core, folder, truth, options).finally(() => core.close());
  } finally {
    await rm(data, { recursive: true, force: true });
  }
}
