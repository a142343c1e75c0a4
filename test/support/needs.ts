import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { describe } from 'vitest';

/** The path of a program, looked for on the PATH and then in the given folders. */
export function findProgram(name: string, ...folders: string[]): string | undefined {
  return [...(process.env.PATH ?? '').split(delimiter), ...folders]
    .map((folder) => join(folder, name))
    .find(existsSync);
}

/**
 * A suite that needs tools from the system, given as `{ Java: findProgram('java') }`.
 * Without one it is skipped by name; with CI=true it fails instead.
 */
export function describeNeeding(tools: Record<string, unknown>, title: string, body: () => void) {
  const missing = Object.keys(tools).filter((tool) => !tools[tool]);
  if (missing.length === 0) return describe(title, body);
  if (process.env.CI === 'true') throw new Error(`"${title}" needs ${missing.join(' and ')}, and CI never skips`);
  return describe.skip(`${title} (needs ${missing.join(' and ')})`, body);
}
