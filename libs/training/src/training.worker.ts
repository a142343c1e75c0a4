import { workerData } from 'piscina';
import { type JobReply, jobReply, seededRandom } from '#libs/common';
import type { Settings } from '#libs/config';
import { type Encoder, loadEncoder } from '#libs/encoder';
import { openSearcher, readsNames, type Searcher, sequenceOptions, signTable } from '#libs/search';
import type { IndexSpec, Neighbour, Signature, SignedTable, Sketch } from '#libs/tables';
import type { Pair } from './corpus.js';
import { croppedView, rowView } from './views.js';
import { readStored } from './workspace.js';

const SUGGESTIONS = 10;
const NEIGHBOURS = 30;

export interface Model {
  spec: IndexSpec;
  folder: string;
}

/** A model, and the file with the corpus as that model signs it. */
export interface Lake extends Model {
  file: string;
}

export interface EncodedView {
  tokenCounts: Float32Array;
  /** Column states, or tokens. */
  data: Float32Array | Int32Array;
}

/** What a model answers for one table. Tables are positions in the corpus, best first. */
export interface Answer {
  nearest: number[];
  matches: { table: number; score: number; confident: boolean }[];
}

/** Keeps the last value, since a run goes through its models one at a time. */
function lastLoaded<T>(
  load: (key: string) => Promise<T>,
  close?: (value: T) => Promise<void>,
): (key: string) => Promise<T> {
  let last: { key: string; value: T } | undefined;
  return async (key) => {
    if (last?.key === key) return last.value;
    const stale = last;
    last = { key, value: await load(key) };
    if (stale) await close?.(stale.value);
    return last.value;
  };
}

const encoderIn = lastLoaded<Encoder>(
  (folder) => loadEncoder(folder, workerData as Pick<Settings, 'executionProvider'>),
  (encoder) => encoder.close(),
);
const tablesIn = lastLoaded<SignedTable[]>(readStored);
const searcherFor = lastLoaded<Searcher>((spec) => openSearcher(JSON.parse(spec) as IndexSpec));

function byCosine(vector: Float32Array, tables: SignedTable[]): (Neighbour & { position: number })[] {
  const neighbours = tables.map(({ table, signature }, position) => {
    let similarity = 0;
    for (let i = 0; i < vector.length; i++) similarity += vector[i] * signature.vector[i];
    return { table, signature, similarity, position };
  });
  return neighbours.sort((a, b) => b.similarity - a.similarity);
}

const tasks = {
  /** Pairs of a row view and a cropped view. */
  async views(job: {
    model: Model;
    name: string;
    sketch: string;
    seed: number;
    pairs: number;
    form: 'states' | 'tokens';
  }): Promise<EncodedView[]> {
    const [encoder, sketch] = [await encoderIn(job.model.folder), await readStored<Sketch>(job.sketch)];
    const random = seededRandom(job.seed);
    const views: EncodedView[] = [];
    for (let i = 0; i < 2 * job.pairs; i++) {
      const isWhole = i % 2 === 0;
      const view = isWhole ? rowView(sketch, random) : croppedView(sketch, random, readsNames(job.model.spec));
      // A cropped view gets no name, so that the model learns from the columns what the names imply.
      const name = isWhole ? job.name : '';
      const sequence = encoder.serialise(view, { ...sequenceOptions(job.model.spec), name, random });
      views.push({
        tokenCounts: Float32Array.from(sequence.spans, ({ start, end }) => end - start),
        data: job.form === 'tokens' ? Int32Array.from(sequence.tokens) : (await encoder.columnStates(sequence)).columns,
      });
    }
    return views;
  },

  async sign({ model, name, sketch }: { model: Model; name: string; sketch: string }): Promise<Signature> {
    return signTable(await encoderIn(model.folder), await readStored(sketch), model.spec, name);
  },

  async answer({ lake, query }: { lake: Lake; query: number }): Promise<Answer> {
    const [tables, searcher] = [await tablesIn(lake.file), await searcherFor(JSON.stringify(lake.spec))];
    const nearest = (vector: Float32Array, limit: number): ReturnType<typeof byCosine> =>
      byCosine(vector, tables)
        .filter(({ position }) => position !== query)
        .slice(0, limit);
    const retrieve = (vector: Float32Array, limit: number): Promise<Neighbour[]> =>
      Promise.resolve(nearest(vector, limit));
    const matches = await searcher.search(tables[query], retrieve, { k: SUGGESTIONS, all: true });
    return {
      nearest: nearest(tables[query].signature.vector, NEIGHBOURS).map(({ position }) => position),
      matches: matches.map(({ table: { id }, score, confident }) => ({
        table: tables.findIndex(({ table }) => table.id === id),
        score,
        confident,
      })),
    };
  },

  /** The rank, from 1, of a table among the neighbours of a cropped view of itself. */
  async twinRank({ lake, query, sketch }: { lake: Lake; query: number; sketch: string }): Promise<number> {
    const view = croppedView(await readStored(sketch), seededRandom(query), readsNames(lake.spec));
    const { vector } = await signTable(await encoderIn(lake.folder), view, lake.spec);
    return byCosine(vector, await tablesIn(lake.file)).findIndex(({ position }) => position === query) + 1;
  },

  async score({ lake, pair: [a, b] }: { lake: Lake; pair: Pair }): Promise<number> {
    const [tables, searcher] = [await tablesIn(lake.file), await searcherFor(JSON.stringify(lake.spec))];
    return searcher.compare(tables[a], tables[b]).score;
  },
};

export type Tasks = typeof tasks;

export default function run({ task, job }: { task: keyof Tasks; job: never }): Promise<JobReply<unknown>> {
  return jobReply<unknown>(() => tasks[task](job));
}
