import { execFile, spawn } from 'node:child_process';
import { cpSync, existsSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, it, onTestFinished } from 'vitest';
import { call, example, tablePath } from '../support/api.ts';
import { repoPath } from '../support/cli.ts';
import { freePort, scratchFolder } from '../support/scratch.ts';

const NEST = repoPath('node_modules/.bin/nest');

/** The sources, with nothing built. */
function freshCheckout() {
  const cwd = scratchFolder();
  for (const path of ['apps', 'libs', 'package.json', 'tsconfig.json', 'nest-cli.json']) {
    cpSync(repoPath(path), join(cwd, path), { recursive: true });
  }
  for (const path of ['node_modules', 'models', 'schemas']) symlinkSync(repoPath(path), join(cwd, path));
  return cwd;
}

async function start(cwd: string, args: string[]) {
  const port = await freePort();
  const env = { ...process.env, TABLEKIN_PORT: String(port), TABLEKIN_DATA: scratchFolder(), TABLEKIN_WORKERS: '1' };
  // In a group of its own, because the Nest CLI runs the app as a child.
  const child = spawn(process.execPath, args, { cwd, env, stdio: ['ignore', 'inherit', 'inherit'], detached: true });
  onTestFinished(() => void (child.exitCode === null && process.kill(-child.pid!, 'SIGKILL')));
  const url = `http://127.0.0.1:${port}`;
  // The wait includes a type check of the whole app.
  await expect.poll(async () => (await call(url, 'GET', '/readyz')).status, { timeout: 300_000 }).toBe(200);
  return url;
}

it('lists every library as a project, with a tsconfig of its own', () => {
  const { projects } = JSON.parse(readFileSync(repoPath('nest-cli.json'), 'utf8'));
  const libraries = Object.keys(projects).filter((name) => projects[name].type === 'library');
  expect(libraries.sort()).toEqual(readdirSync(repoPath('libs')).sort());
  const configs = Object.values<any>(projects).map(({ compilerOptions }) => compilerOptions.tsConfigPath);
  expect(configs.filter((path) => !existsSync(repoPath(path)))).toEqual([]);
});

it('`nest start api` builds the API with its workers, and runs it', async () => {
  const url = await start(freshCheckout(), [NEST, 'start', 'api']);
  const { status } = await call(url, 'PUT', tablePath('spring'), { body: example('finance/payments-spring.csv') });
  expect(status).toBe(201);
});

it('`nest build indexer` builds that app alone', async () => {
  const [cwd, app] = [freshCheckout(), 'indexer'];
  await promisify(execFile)(process.execPath, [NEST, 'build', app], { cwd }).catch(({ stdout, stderr }) =>
    expect.fail(stdout + stderr),
  );
  expect(readdirSync(join(cwd, 'dist/apps'))).toEqual([app]);
  const url = await start(cwd, [`dist/apps/${app}/src/main.js`]);
  expect((await call(url, 'GET', '/v1/tables')).status).toBe(404);
});
