import type { Command } from 'commander';
import { TablekinError } from '#libs/common';
import { evaluate, type Figures } from '#libs/training';
import { settingsOf } from '../context.js';
import type { MethodOptions } from '../options.js';
import { plural, print, printJson, progressBar, reportError } from '../terminal.js';
import { textTable } from '../text-table.js';

export interface EvaluateFlags extends MethodOptions {
  model?: string;
  json?: boolean;
}

const MEANINGS: Record<keyof Figures, string> = {
  precision: 'share of the top k that is relevant',
  recall: 'share of the relevant that is in the top k',
  map: 'mean of the precisions at 1 to k',
  ap: 'average precision over min(k, relevant)',
  shownPrecision: 'share of confident suggestions that is relevant',
  shownRecall: 'confident and relevant, over min(k, relevant)',
  shownF1: 'harmonic mean of those two',
  silent: 'queries with no answer that get nothing confident',
  columnRecall: 'share of the labelled column pairs that is found',
  columnF1: 'F1 of the column pairs',
};

export async function evaluateSet(set: string, flags: EvaluateFlags, command: Command): Promise<void> {
  const { json, model, method, headers } = flags;
  const stop = new AbortController();
  const stopped = new TablekinError('conflict', 'evaluation_stopped', 'The evaluation was stopped');
  process.once('SIGINT', () => stop.abort(stopped)).once('SIGTERM', () => stop.abort(stopped));
  const { figures, tables, queries, failures } = await evaluate(set, await settingsOf(command, { method, headers }), {
    model,
    signal: stop.signal,
    onIndexing: progressBar('Indexing'),
    onSearching: progressBar('Searching'),
  });
  for (const { file, message } of failures) reportError(`${file}: ${message}`);
  if (json) return printJson(figures);
  const rows = Object.entries(figures).map(([name, value]) => [
    name,
    value.toFixed(4),
    MEANINGS[name as keyof Figures],
  ]);
  print(`${queries.toLocaleString('en')} ${queries === 1 ? 'query' : 'queries'} against ${plural(tables, 'table')}`);
  print(textTable(['Figure', 'Value', 'Meaning'], rows));
}
