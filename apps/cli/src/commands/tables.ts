import type { Command } from 'commander';
import { repeatable, wholeNumber, withMethodOptions } from '../options.js';
import type { MethodOptions } from '../options.js';
import type { SuggestFlags } from '../actions/suggest.js';

export function registerTables(program: Command): void {
  withMethodOptions(program.command('index'))
    .description('add new and changed tables, and drop those gone from a folder')
    .argument('<location...>', 'files, folders or URLs')
    .option('--allow-mass-removal', 'drop tables even if all or most of a location has gone')
    .option('--verbose', 'print every warning, in place of a count of each kind')
    .action(async (locations: string[], options: MethodOptions & { verbose?: boolean }, command: Command) =>
      (await import('../actions/index-locations.js')).indexLocations(locations, options, command),
    );

  program
    .command('suggest')
    .description('suggest tables to union with each one given')
    .argument('<table...>', 'files, URLs or ids; a file need not be indexed, and is not added')
    .option('-k <count>', 'most suggestions for each table (default: 10)', wholeNumber(1, 100))
    .option('--all', 'fill up to k with unconfident suggestions')
    .option('--platform <name>', 'only tables on this platform; may be repeated', repeatable)
    .option('--namespace <name>', 'only tables in this namespace; may be repeated', repeatable)
    .option('--tag <name>', 'only tables with this tag; may be repeated', repeatable)
    .option('--json', 'print one line of JSON for each table')
    .action(async (tables: string[], flags: SuggestFlags, command: Command) =>
      (await import('../actions/suggest.js')).suggest(tables, flags, command),
    );

  program
    .command('inspect')
    .description('show how files are read')
    .argument('<file...>', 'files, folders or URLs')
    .option('--json', 'print one line of JSON for each table')
    .action(async (locations: string[], flags: { json?: boolean }, command: Command) =>
      (await import('../actions/inspect.js')).inspect(locations, flags, command),
    );

  program
    .command('union')
    .description('print the UNION ALL statement that stacks tables')
    .argument('<table>', 'the file or id whose columns the result has')
    .argument('<other...>', 'indexed tables to stack under it, by id or path')
    .option('--dialect <name>', 'duckdb, postgres, snowflake, bigquery, spark or trino', 'duckdb')
    .action(async (table: string, others: string[], flags: { dialect: string }, command: Command) =>
      (await import('../actions/union.js')).union(table, others, flags, command),
    );

  program
    .command('remove')
    .description('forget tables')
    .argument('<id...>', 'ids or paths')
    .action(async (ids: string[], _flags: unknown, command: Command) =>
      (await import('../actions/remove.js')).remove(ids, command),
    );
}
