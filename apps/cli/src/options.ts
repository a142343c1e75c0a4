import { type Command, InvalidArgumentError, Option } from 'commander';
import type { SettingsInput } from '#libs/config';

export function wholeNumber(min: number, max: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= min && Number(text) <= max) return Number(text);
    throw new InvalidArgumentError(`Expected a whole number from ${min} to ${max}.`);
  };
}

export const repeatable = (value: string, earlier: string[] = []): string[] => [...earlier, value];

/** The options that choose how tables are encoded. Both are undefined unless given, so that the index decides. */
export function withMethodOptions(command: Command): Command {
  return command
    .addOption(new Option('--method <name>', 'search method; the index remembers it').choices(['tablekin', 'tactus']))
    .option('--headers', 'use column names as evidence (the default for a new index)')
    .option('--no-headers', 'ignore column names; the index remembers it');
}

export type MethodOptions = Pick<SettingsInput, 'method' | 'headers'>;
