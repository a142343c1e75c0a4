import { spawn } from 'node:child_process';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { afterAll } from 'vitest';
import { pythonWith } from '../../support/python.ts';

const PACKAGES = ['acryl-datahub~=1.7.0', 'openlineage-python[kafka]~=1.55', 'fastavro', 'standardwebhooks'];

const stops: (() => void)[] = [];
afterAll(() => stops.forEach((stop) => stop()));

export type Clients = (name: string, ...args: unknown[]) => Promise<any>;

/** Calls the functions of clients.py, in one process because the imports are slow. */
export async function startClients(): Promise<Clients> {
  const script = fileURLToPath(new URL('clients.py', import.meta.url));
  const child = spawn(await pythonWith(...PACKAGES), [script], {
    stdio: ['pipe', 'pipe', 'ignore'],
    env: { ...process.env, DATAHUB_TELEMETRY_ENABLED: 'false' },
  });
  stops.push(() => child.kill());
  const answers = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  return async (...request) => {
    child.stdin.write(`${JSON.stringify(request)}\n`);
    const { value, error } = JSON.parse((await answers.next()).value);
    if (error) throw new Error(error);
    return value;
  };
}
