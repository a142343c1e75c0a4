import { Argument, type Command } from 'commander';
import type { Catalog } from '#libs/catalogs';

export function registerCatalogs(program: Command): void {
  program
    .command('doctor')
    .description('check each configured connection, and say how to mend it')
    .option('--json', 'print one line of JSON for each check')
    .action(async (flags: { json?: boolean }, command: Command) =>
      (await import('../actions/doctor.js')).doctor(flags, command),
    );

  program
    .command('backfill')
    .description('have the running server go through a whole catalog now, instead of at its next daily pass')
    .addArgument(new Argument('<catalog>').choices(['datahub', 'openmetadata']))
    .action(async (catalog: Catalog, _flags: unknown, command: Command) =>
      (await import('../actions/backfill.js')).backfill(catalog, command),
    );
}
