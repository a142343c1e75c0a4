import { type Command, Option } from 'commander';
import type { TrainFlags } from '../actions/training.js';
import { wholeNumber } from '../options.js';

const actions = (): Promise<typeof import('../actions/training.js')> => import('../actions/training.js');

export function registerTraining(program: Command): void {
  program
    .command('train')
    .description('retrain the encoder on the indexed tables, and switch to it if it passes the gate')
    .option('--full', 'fine-tune the backbone too (the default with CUDA; slow on a CPU)')
    .addOption(new Option('--head', 'train the head alone (the default without CUDA)').conflicts('full'))
    .option('--epochs <count>', 'passes over the tables', wholeNumber(1, 1000))
    .option('--seed <number>', 'seeds the sample, the views and the weights (default: 0)', wholeNumber(0, 2 ** 32 - 1))
    .option('--json', "print the new model's record as JSON")
    .action(async (flags: TrainFlags, command: Command) => (await actions()).train(flags, command));

  const models = program.command('models').description('list model versions, or switch to one');
  models
    .command('list')
    .description('list the versions, newest first')
    .option('--json', 'print one line of JSON for each version')
    .action(async (flags: { json?: boolean }, command: Command) => (await actions()).listModels(flags, command));
  models
    .command('use')
    .description('switch or roll back to a version, with no downtime')
    .argument('<version>', 'as `models list` shows it')
    .option('--force', 'use it even though the gate rejected it')
    .action(async (version: string, flags: { force?: boolean }, command: Command) =>
      (await actions()).useModel(version, flags, command),
    );
}
