import { execFile, spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { cachedFolder } from './cache.ts';
import { findProgram } from './needs.ts';

const run = promisify(execFile);

function usablePython() {
  const python = findProgram('python3');
  const check = 'import sys, venv, ensurepip; assert sys.version_info >= (3, 10)';
  return python && spawnSync(python, ['-c', check]).status === 0 ? python : undefined;
}

/** Python 3.10 or later that can make environments, if the system has it. */
export const systemPython = usablePython();

/** The interpreter of an environment that holds these packages. Their commands sit beside it. */
export async function pythonWith(...requirements: string[]): Promise<string> {
  const installer = await cachedFolder('uv', async (folder) => {
    await run(systemPython!, ['-m', 'venv', folder]);
    await run(join(folder, 'bin/pip'), ['install', '--quiet', 'uv']);
  });
  const uv = join(installer, 'bin/uv');
  const key = createHash('sha256').update(requirements.join('\n')).digest('hex').slice(0, 12);
  const environment = await cachedFolder(`python-${key}`, async (folder) => {
    await run(uv, ['venv', '--quiet', '--python', systemPython!, folder]);
    await run(uv, ['pip', 'install', '--quiet', '--python', folder, ...requirements]);
  });
  return join(environment, 'bin/python');
}
