import { type ChildProcess, spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll } from 'vitest';
import { repoPath } from './cli.ts';
import { findProgram } from './needs.ts';
import { pythonWith, systemPython } from './python.ts';
import { freePort, scratchFolder } from './scratch.ts';

const givenUrl = process.env.QDRANT_TEST_URL;
const program = findProgram('qdrant');

/** For `describeNeeding`. */
export const qdrantTools = { 'Qdrant or Python': givenUrl || program || systemPython };

export interface TestQdrant {
  url: string;
  /** False for the front on the Python client's local mode. */
  real: boolean;
  /** The variables for a new, empty store on this server. Use them: a given server is shared by all tests. */
  freshStore(): { TABLEKIN_QDRANT_URL: string; TABLEKIN_QDRANT_PREFIX: string };
  stop(): Promise<void>;
}

const children = new Set<ChildProcess>();
afterAll(() => children.forEach((child) => child.kill('SIGKILL')));

async function spawnServer(port: number, apiKey?: string) {
  if (!program) {
    const python = await pythonWith('qdrant-client==1.18.0');
    return spawn(python, [repoPath('test/support/qdrant_front.py'), String(port), ...(apiKey ? [apiKey] : [])]);
  }
  const env = {
    ...process.env,
    QDRANT__LOG_LEVEL: 'WARN',
    QDRANT__TELEMETRY_DISABLED: 'true',
    QDRANT__SERVICE__HOST: '127.0.0.1',
    QDRANT__SERVICE__HTTP_PORT: String(port),
    QDRANT__SERVICE__GRPC_PORT: String(await freePort()),
    QDRANT__STORAGE__WAL__WAL_CAPACITY_MB: '4',
    ...(apiKey && { QDRANT__SERVICE__API_KEY: apiKey }),
  };
  return spawn(program, ['--disable-telemetry'], { cwd: scratchFolder(), env });
}

async function dropCollections(url: string, prefix: string) {
  const { result } = (await (await fetch(`${url}/collections`)).json()) as any;
  for (const { name } of result.collections) {
    if (name.startsWith(prefix)) await fetch(`${url}/collections/${name}`, { method: 'DELETE' });
  }
}

/**
 * Gives the server at QDRANT_TEST_URL, or starts `qdrant` from the PATH, or else a front on the local mode of Qdrant's
 * Python client. With an API key it always starts its own.
 */
export async function startQdrant({ apiKey }: { apiKey?: string } = {}): Promise<TestQdrant> {
  const prefix = `test-${randomBytes(4).toString('hex')}`;
  let stores = 0;
  const at = (url: string) => ({
    url,
    freshStore: () => ({ TABLEKIN_QDRANT_URL: url, TABLEKIN_QDRANT_PREFIX: `${prefix}-${++stores}` }),
  });
  if (givenUrl && !apiKey) {
    console.info('Qdrant: the real server at QDRANT_TEST_URL');
    return { ...at(givenUrl), real: true, stop: () => dropCollections(givenUrl, prefix) };
  }

  const port = await freePort();
  const url = `http://127.0.0.1:${port}`;
  const child = await spawnServer(port, apiKey);
  children.add(child);
  let output = '';
  for (const stream of [child.stdout, child.stderr])
    stream.on('data', (text) => (output = (output + text).slice(-4000)));
  const exited = once(child, 'close').then(() => children.delete(child));
  while (!(await fetch(`${url}/readyz`).catch(() => null))?.ok) {
    if (!children.has(child)) throw new Error(`Qdrant ended early:\n${output}`);
    await sleep(100);
  }
  console.info(program ? 'Qdrant: a real server' : "Qdrant: NOT a real server, but its Python client's local mode");
  const stop = async () => {
    child.kill('SIGKILL');
    await exited;
  };
  return { ...at(url), real: program !== undefined, stop };
}
