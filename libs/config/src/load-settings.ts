import { readFile } from 'node:fs/promises';
import type { z } from 'zod';
import { messageOf, TablekinError } from '#libs/common';
import { settingFields, type Settings, type SettingsInput, settingsSchema } from './schema.js';

type Tree = Record<string, unknown>;
type Environment = Record<string, string | undefined>;

const isTree = (value: unknown): value is Tree => typeof value === 'object' && value !== null && !Array.isArray(value);

const invalid = (message: string): TablekinError => new TablekinError('invalid', 'invalid_settings', message);

function merged(base: Tree, overrides: Tree): Tree {
  const result = { ...base };
  for (const [key, value] of Object.entries(overrides)) {
    const earlier = result[key];
    if (value !== undefined) result[key] = isTree(value) && isTree(earlier) ? merged(earlier, value) : value;
  }
  return result;
}

function fromEnvironment(environment: Environment): Tree {
  return settingFields()
    .filter(({ variable }) => environment[variable])
    .map(({ path, variable }) => path.reduceRight<unknown>((value, key) => ({ [key]: value }), environment[variable]))
    .reduce<Tree>((tree, branch) => merged(tree, branch as Tree), {});
}

async function fromFile(file: string): Promise<Tree> {
  const source = await readFile(file, 'utf8').catch((error: unknown) => {
    throw invalid(`Cannot read the config file: ${messageOf(error)}`);
  });
  const { parseDocument } = await import('yaml');
  const document = parseDocument(source);
  // The parser's own message quotes the line, which may hold a secret.
  const [fault] = document.errors;
  if (fault) throw invalid(`${file} is not valid YAML or JSON: ${fault.code} at line ${fault.linePos?.[0].line}`);
  const tree: unknown = document.toJS() ?? {};
  if (!isTree(tree)) throw invalid(`${file} must hold a map of settings`);
  return tree;
}

function describe(issue: z.core.$ZodIssue): string {
  const key = issue.path.join('.');
  const field = settingFields().find(({ path }) => `${key}.`.startsWith(`${path.join('.')}.`));
  return `  ${key || 'top level'}${field ? ` (${field.variable})` : ''}: ${issue.message}`;
}

/** Fills in defaults. The error lists every invalid key, and never a value. */
export function parseSettings(input: SettingsInput = {}): Settings {
  const result = settingsSchema.safeParse(input);
  if (!result.success) throw invalid(['Invalid settings:', ...result.error.issues.map(describe)].join('\n'));
  return result.data;
}

export interface SettingsSources {
  /** YAML or JSON. By default, the file that `TABLEKIN_CONFIG` names. */
  file?: string;
  environment?: Environment;
  flags?: SettingsInput;
}

/** Flags win over variables, and variables over the file. */
export async function loadSettings(sources: SettingsSources = {}): Promise<Settings> {
  const { environment = process.env, file = environment.TABLEKIN_CONFIG, flags = {} } = sources;
  const layers = [file ? await fromFile(file) : {}, fromEnvironment(environment), flags];
  return parseSettings(layers.reduce(merged, {}));
}
