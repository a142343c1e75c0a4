import type { Command } from 'commander';

export function registerBackup(program: Command): void {
  program
    .command('backup')
    .description('write the tables, feedback and trained models to one file; safe while serving')
    .argument('<file>', 'the archive to write; it holds cell values')
    .option('--force', 'replace an earlier backup even if it holds far more tables')
    .action(async (file: string, flags: { force?: boolean }, command: Command) =>
      (await import('../actions/backup.js')).backup(file, flags, command),
    );

  program
    .command('restore')
    .description('load a backup into an empty store, embedded or Qdrant')
    .argument('<file>', 'an archive written by `backup`')
    .option('--replace', 'discard what the store holds')
    .action(async (file: string, flags: { replace?: boolean }, command: Command) =>
      (await import('../actions/backup.js')).restore(file, flags, command),
    );
}
