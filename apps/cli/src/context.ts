import type { Command } from 'commander';
import { type LogFields, type Logger, silentLogger } from '#libs/common';
import type { Settings, SettingsInput } from '#libs/config';
import { Tablekin } from '#libs/suggestions';
import { reportWarning } from './terminal.js';

/** The settings for a command: its flags, over the variables, over the config file. */
export async function settingsOf(command: Command, flags: SettingsInput = {}): Promise<Settings> {
  const { data, config } = command.optsWithGlobals<{ data?: string; config?: string }>();
  const { loadSettings } = await import('#libs/config');
  return loadSettings({ file: config, flags: { data, ...flags } });
}

const warn = (message: string, { reason }: LogFields = {}): void =>
  reportWarning(reason ? `${message}: ${reason}` : message);

const commandLogger: Logger = { ...silentLogger, warn, error: warn };

/** Opens the store for the length of a command. */
export async function withTablekin<T>(
  command: Command,
  work: (tablekin: Tablekin) => Promise<T>,
  flags: SettingsInput = {},
): Promise<T> {
  const [settings, { noteChanges, Tablekin }] = await Promise.all([
    settingsOf(command, flags),
    import('#libs/suggestions'),
  ]);
  const tablekin = await Tablekin.open(settings, { logger: commandLogger });
  noteChanges(tablekin);
  try {
    return await work(tablekin);
  } finally {
    await tablekin.close();
  }
}
