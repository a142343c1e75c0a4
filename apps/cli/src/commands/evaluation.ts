import type { Command } from 'commander';
import type { EvaluateFlags } from '../actions/evaluate.js';
import { withMethodOptions } from '../options.js';

export function registerEvaluation(program: Command): void {
  withMethodOptions(program.command('eval'))
    .description('score the suggestions on a labelled set, in a temporary index')
    .argument('<set>', 'a folder with lake/, queries/ and truth.json')
    .option('--model <version>', 'a version from `models list` (default: the starter)')
    .option('--json', 'print the figures as one line of JSON')
    .action(async (set: string, flags: EvaluateFlags, command: Command) =>
      (await import('../actions/evaluate.js')).evaluateSet(set, flags, command),
    );
}
