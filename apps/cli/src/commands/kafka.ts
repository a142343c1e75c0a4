import { type Command, Option } from 'commander';
import type { LetterFlags } from '../actions/dead-letters.js';
import type { PublishFlags } from '../actions/publish.js';
import { repeatable } from '../options.js';

function withLetterFilters(command: Command): Command {
  return command
    .argument('[letter...]', 'only these letters, as `list` names them')
    .option('--code <code>', 'only letters with this error code; may be repeated', repeatable)
    .option('--topic <name>', 'only letters from this topic; may be repeated', repeatable)
    .option('--all', 'letters that were replayed before, too');
}

export function registerKafka(program: Command): void {
  program
    .command('publish')
    .description('send table events to Kafka')
    .argument('<location...>', 'files, folders or URLs; with --delete, ids too')
    .option('--inline', 'send a sample of the rows, for indexers that cannot read the location')
    .option('--namespace <name>', "the tables' namespace (default: their folder)")
    .option('--tag <name>', 'tag the tables; may be repeated', repeatable)
    .addOption(new Option('--delete', 'say that the tables are gone').conflicts(['inline', 'namespace', 'tag']))
    .action(async (locations: string[], flags: PublishFlags, command: Command) =>
      (await import('../actions/publish.js')).publish(locations, flags, command),
    );

  const deadLetters = program.command('dead-letters').description('events that could not be processed');

  withLetterFilters(deadLetters.command('list'))
    .description('show the dead letters that are waiting, and why')
    .option('--json', 'print one line of JSON for each')
    .action(async (names: string[], flags: LetterFlags, command: Command) =>
      (await import('../actions/dead-letters.js')).listDeadLetters(names, flags, command),
    );

  withLetterFilters(deadLetters.command('replay'))
    .description('send dead letters back to their topic')
    .action(async (names: string[], flags: LetterFlags, command: Command) =>
      (await import('../actions/dead-letters.js')).replayDeadLetters(names, flags, command),
    );
}
