import { execFile, spawn } from 'node:child_process';
import { cpSync, existsSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { call, fileId, namesIn, untilReady } from '../support/api.ts';
import { cachedFolder } from '../support/cache.ts';
import { EXAMPLE_LAKE, jsonLines, repoPath } from '../support/cli.ts';
import { startQdrant } from '../support/qdrant.ts';
import { freePort, scratchFolder } from '../support/scratch.ts';

const SPRING = join(EXAMPLE_LAKE, 'finance/payments-spring.csv');
const NODE_MAJORS = [20, 26];

// A user has none of the variables that npm sets for this project's scripts, the runtime's install switch among them.
const userEnvironment = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^(npm_(package|lifecycle)|npm_config_(onnx|local_prefix)|onnxruntime|tablekin_)/i.test(name),
  ),
);

async function run(cwd: string, command: string, args: string[], env = userEnvironment) {
  const running = promisify(execFile)(command, args, { cwd, env, maxBuffer: 1 << 26 });
  return (await running.catch(({ message, stdout }) => expect.fail(`${message}\n${stdout}`))).stdout;
}

const nodes: Record<number, string> = {};
const withNode = (major: number) => ({
  ...userEnvironment,
  PATH: `${dirname(nodes[major])}${delimiter}${process.env.PATH}`,
});

let tarball: string;

beforeAll(async () => {
  for (const major of NODE_MAJORS) {
    const folder = await cachedFolder(`node-${major}`, async (folder) => {
      await run(folder, 'npm', ['install', '--prefix', folder, `node@${major}`]);
    });
    nodes[major] = join(folder, 'node_modules/node/bin/node');
  }
  const destination = scratchFolder();
  const packed = await run(repoPath(''), 'npm', ['pack', '--silent', '--pack-destination', destination]);
  tarball = join(destination, packed.trim().split('\n').at(-1)!);
});

function start(cwd: string, major: number, args: string[], env: object = {}) {
  const child = spawn(nodes[major], args, { cwd, env: { ...userEnvironment, ...env }, stdio: 'ignore' });
  onTestFinished(() => void child.kill('SIGKILL'));
}

describe.each([
  ['the tarball', 20, () => tarball],
  ['a git URL', 26, () => `git+${fileId(repoPath(''))}`],
])('installed from %s with Node %i', (_, installer, source) => {
  const project = scratchFolder();
  const installed = (path: string) => join(project, 'node_modules/tablekin', path);

  beforeAll(() => run(project, 'npm', ['install', '--prefix', project, source()], withNode(installer)));

  it('has its model, schemas and trainer, and none of its tests', () => {
    expect(
      ['models/starter-2/backbone.onnx', 'schemas', 'apps/trainer/python', 'test'].map((path) =>
        existsSync(installed(path)),
      ),
    ).toEqual([true, true, true, false]);
  });

  it.each(NODE_MAJORS)('indexes, suggests and serves its page on Node %i', async (major) => {
    const data = ['--data', scratchFolder()];
    const tablekin = (...args: string[]) =>
      run(project, 'npx', ['--no', 'tablekin', ...args, ...data], withNode(major));
    await tablekin('index', join(EXAMPLE_LAKE, 'finance'));
    expect(namesIn(jsonLines(await tablekin('suggest', SPRING, '--json'))[0])).toContain('ledger-export.csv');

    const port = await freePort();
    start(project, major, [installed('bin/tablekin.js'), 'serve', '--port', String(port), ...data]);
    await untilReady(`http://127.0.0.1:${port}`);
    for (const path of ['/', '/panel.js'])
      expect((await call(`http://127.0.0.1:${port}`, 'GET', path)).status).toBe(200);
  });

  it('reaches Qdrant', async () => {
    const env = { ...userEnvironment, ...(await startQdrant()).freshStore() };
    const args = [installed('bin/tablekin.js'), 'index', join(EXAMPLE_LAKE, 'weather'), '--data', scratchFolder()];
    expect(await run(project, nodes[installer], args, env)).toContain('Indexed 3 tables');
  });

  it('exports what it promises, and nothing else', async () => {
    const names = await run(project, nodes[installer], ['-p', "Object.keys(require('tablekin')).join()"]);
    expect(names.trim()).toBe('TablekinClient,TablekinError,TablekinHttpError,UnionSearch,UnionSuggestionModule');
  });

  it('compiles and runs the example Nest app', async () => {
    for (const path of ['src', 'tsconfig.json', 'package.json']) {
      cpSync(repoPath(`examples/nest-app/${path}`), join(project, path), { recursive: true });
    }
    await run(project, nodes[installer], [
      repoPath('node_modules/typescript/bin/tsc'),
      '--typeRoots',
      repoPath('node_modules/@types'),
    ]);
    const port = await freePort();
    start(project, installer, ['dist/main.js', join(EXAMPLE_LAKE, 'finance')], { PORT: String(port) });
    const related = () =>
      call(`http://127.0.0.1:${port}`, 'GET', `/datasets/${encodeURIComponent(fileId(SPRING))}/related`);
    await expect.poll(async () => (await related()).body).toContain('payments-summer.csv');
  });
});
