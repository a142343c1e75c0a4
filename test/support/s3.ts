import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { pythonWith } from './python.ts';
import { freePort } from './scratch.ts';

/** Starts moto's S3 on loopback, with no buckets. `env` points tablekin at it. Needs `systemPython`. */
export async function startS3() {
  const python = await pythonWith('moto[s3]', 'flask', 'flask-cors');
  const port = await freePort();
  const endpoint = `http://127.0.0.1:${port}`;
  const server = spawn(join(dirname(python), 'moto_server'), ['-H', '127.0.0.1', '-p', String(port)], {
    stdio: 'ignore',
    env: { ...process.env, AWS_EC2_METADATA_DISABLED: 'true' },
  });
  const exited = once(server, 'exit');
  while (!(await fetch(endpoint).catch(() => null))) {
    if (server.exitCode !== null) throw new Error(`moto ended with code ${server.exitCode}`);
    await sleep(100);
  }
  const env = {
    TABLEKIN_S3_ENDPOINT: endpoint,
    TABLEKIN_S3_ACCESS_KEY_ID: 'test-key',
    TABLEKIN_S3_SECRET_ACCESS_KEY: 'test-secret',
    AWS_EC2_METADATA_DISABLED: 'true',
  };
  const stop = async () => {
    server.kill();
    await exited;
  };
  return { endpoint, env, stop };
}
