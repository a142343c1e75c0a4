import { statSync } from 'node:fs';
import { dirname } from 'node:path';
import type { Command } from 'commander';
import { TablekinError } from '#libs/common';
import type { Settings } from '#libs/config';
import {
  type BackupContents,
  localRegistryFolder,
  openStore,
  restoreBackup,
  type Store,
  writeBackup,
} from '#libs/store';
import { settingsOf } from '../context.js';
import { plural, print, progressBar, reportWarning } from '../terminal.js';

const describe = ({ tables, tombstones, documents, modelFiles }: BackupContents): string =>
  `${plural(tables, 'table')}, ${plural(tombstones, 'deletion')}, ${plural(documents, 'document')} and ${plural(modelFiles, 'model file')}`;

const statOf = (path: string): ReturnType<typeof statSync> => statSync(path, { throwIfNoEntry: false });

async function withStore<T>(settings: Settings, work: (store: Store) => Promise<T>): Promise<T> {
  const store = await openStore(settings);
  return work(store).finally(() => store.close());
}

/** Lets the work tidy up after a first SIGINT or SIGTERM. A second ends the process at once. */
async function interruptibly<T>(work: (signal: AbortSignal) => Promise<T>): Promise<T> {
  const stopping = new AbortController();
  const stop = (): void => stopping.abort(new TablekinError('conflict', 'interrupted', 'Stopped; nothing was written'));
  process.once('SIGINT', stop).once('SIGTERM', stop);
  return work(stopping.signal).finally(() => process.off('SIGINT', stop).off('SIGTERM', stop));
}

export async function backup(file: string, { force }: { force?: boolean }, command: Command): Promise<void> {
  const settings = await settingsOf(command);
  const refuse = (problem: string): TablekinError => new TablekinError('not-found', 'cannot_back_up', problem);
  if (!statOf(dirname(file))?.isDirectory()) throw refuse(`There is no folder ${dirname(file)}`);
  if (!settings.qdrant.url && !statOf(settings.data)) throw refuse(`There is no data folder ${settings.data}`);

  const options = { modelsFolder: localRegistryFolder(settings), onProgress: progressBar('Backing up'), force };
  const contents = await interruptibly((signal) =>
    withStore(settings, (store) => writeBackup(store, file, { ...options, signal })),
  );
  if (settings.models) reportWarning('The model registry that TABLEKIN_MODELS names is not in the backup');
  print(`Wrote ${describe(contents)} to ${file}`);
}

export async function restore(file: string, { replace }: { replace?: boolean }, command: Command): Promise<void> {
  const settings = await settingsOf(command);
  if (!statOf(file)) throw new TablekinError('not-found', 'backup_not_found', `There is no file ${file}`);

  const options = { modelsFolder: localRegistryFolder(settings), onProgress: progressBar('Restoring'), replace };
  const contents = await withStore(settings, (store) => restoreBackup(store, file, options));
  if (settings.models && contents.modelFiles > 0) {
    reportWarning(
      `The models are in ${options.modelsFolder}: copy its contents to the registry that TABLEKIN_MODELS names`,
    );
  }
  print(`Restored ${describe(contents)}, as of ${contents.createdAt}`);
}
