import { execFileSync } from 'node:child_process';
import { delimiter } from 'node:path';
import { packagePath } from '#libs/common';

/** Runs a module of `recipes/python`, which shares its model and its export with `tablekin train`. */
export function runPython(python: string, module: string, args: string[]): void {
  const PYTHONPATH = ['recipes/python', 'apps/trainer/python'].map((folder) => packagePath(folder)).join(delimiter);
  execFileSync(python, ['-m', module, ...args], { stdio: 'inherit', env: { ...process.env, PYTHONPATH } });
}
