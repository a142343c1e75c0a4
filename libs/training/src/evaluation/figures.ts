import type { Truth } from './labelled-set.js';

export interface Answer {
  /** The suggested table's file name. */
  name: string;
  confident: boolean;
  columns: { query: number; candidate: number }[];
}

/** docs/quality.md defines each. One that the labels cannot give is left out. */
export interface Figures {
  precision?: number;
  recall?: number;
  map?: number;
  ap?: number;
  shownPrecision?: number;
  shownRecall?: number;
  shownF1?: number;
  silent?: number;
  columnRecall?: number;
  columnF1?: number;
}

interface Judged {
  labels: Truth['queries'][string];
  relevant: Set<string>;
  answers: Answer[];
}

const sum = (values: number[]): number => values.reduce((total, value) => total + value, 0);
const mean = (values: number[]): number => sum(values) / values.length;
const f1 = (right: number, given: number, wanted: number): number => (2 * right) / Math.max(1, given + wanted);

function ranking(queries: Judged[], k: number): Figures {
  const rows = queries
    .filter(({ relevant }) => relevant.size > 0)
    .map(({ relevant, answers }) => {
      const hits = Array.from({ length: k }, (_, rank) => Number(relevant.has(answers[rank]?.name)));
      const precisions = hits.map((_, rank) => sum(hits.slice(0, rank + 1)) / (rank + 1));
      return {
        precision: precisions[k - 1],
        recall: sum(hits) / relevant.size,
        map: mean(precisions),
        ap: sum(precisions.filter((_, rank) => hits[rank])) / Math.min(k, relevant.size),
      };
    });
  if (rows.length === 0) return {};
  const average = (figure: keyof (typeof rows)[number]): number => mean(rows.map((row) => row[figure]));
  return { precision: average('precision'), recall: average('recall'), map: average('map'), ap: average('ap') };
}

function shown(queries: Judged[], k: number): Figures {
  const hits = queries.flatMap(({ relevant, answers }) =>
    answers.filter(({ confident }) => confident).map(({ name }) => Number(relevant.has(name))),
  );
  const wanted = sum(queries.map(({ relevant }) => Math.min(k, relevant.size)));
  const silences = queries
    .filter(({ relevant }) => relevant.size === 0)
    .map(({ answers }) => Number(!answers.some(({ confident }) => confident)));
  return {
    shownPrecision: sum(hits) / Math.max(1, hits.length),
    ...(wanted > 0 && { shownRecall: sum(hits) / wanted, shownF1: f1(sum(hits), hits.length, wanted) }),
    ...(silences.length > 0 && { silent: mean(silences) }),
  };
}

function columns(queries: Judged[]): Figures {
  let [right, given, wanted] = [0, 0, 0];
  for (const { labels, answers } of queries) {
    for (const answer of answers.filter(({ name }) => Object.hasOwn(labels.columns, name))) {
      const pairs = labels.columns[answer.name];
      right += answer.columns.filter(({ query, candidate }) =>
        pairs.some(([a, b]) => a === query && b === candidate),
      ).length;
      given += answer.columns.length;
      wanted += pairs.length;
    }
  }
  if (wanted === 0) return {};
  const complete = queries.every(({ labels }) => labels.columnsComplete);
  return { columnRecall: right / wanted, ...(complete && { columnF1: f1(right, given, wanted) }) };
}

/** @param run The suggestions for each query, best first. A query that is missing counts as answered with nothing. */
export function scoreRun({ k, queries }: Truth, run: Map<string, Answer[]>): Figures {
  const judged = Object.entries(queries).map(([query, labels]) => ({
    labels,
    relevant: new Set(labels.relevant),
    answers: (run.get(query) ?? []).filter(({ name }) => !labels.ignore.includes(name)).slice(0, k),
  }));
  const figures = { ...ranking(judged, k), ...shown(judged, k), ...columns(judged) };
  return Object.fromEntries(Object.entries(figures).map(([name, value]) => [name, Number(value.toFixed(4))]));
}
