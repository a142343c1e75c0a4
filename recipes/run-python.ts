import { execFileSync } from 'node:child_process';
import { delimiter } from 'node:path';
import { packagePath } from '#libs/common';

/** Without these, glibc returns every large tensor to the system, and the next step pays to fault it in again. */
const KEEP_MEMORY = { MALLOC_MMAP_THRESHOLD_: String(2 ** 30), MALLOC_TRIM_THRESHOLD_: String(2 ** 32) };

/** Runs a module of `recipes/python`, which shares its model and its export with `tablekin train`. */
export function runPython(python: string, module: string, args: string[]): void {
  const PYTHONPATH = ['recipes/python', 'apps/trainer/python'].map((folder) => packagePath(folder)).join(delimiter);
  execFileSync(python, ['-m', module, ...args], {
    stdio: 'inherit',
    env: { ...KEEP_MEMORY, ...process.env, PYTHONPATH },
  });
}
