import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { call, example, namesIn, tablePath, untilReady } from '../support/api.ts';
import { repoPath } from '../support/cli.ts';
import { freePort, scratchFolder } from '../support/scratch.ts';

const instructions = (stage: string, name: string) =>
  [...stage.matchAll(new RegExp(`^${name} (.*)$`, 'gm'))].map(([, rest]) => rest);

// No container engine is needed: each stage's folder stands in for its file system.
it("builds and starts by the CPU image's own commands", async () => {
  const [, buildStage, finalStage] = readFileSync(repoPath('deploy/Dockerfile'), 'utf8').split(/^FROM .*$/m);
  const [build, image] = [scratchFolder(), scratchFolder()];
  const tracked = execFileSync('git', ['ls-files', '-z'], { cwd: repoPath(''), encoding: 'utf8' }).split('\0');
  for (const file of tracked.filter((file) => file && !file.startsWith('test/')))
    cpSync(repoPath(file), join(build, file));
  for (const command of instructions(buildStage, 'RUN'))
    execFileSync('sh', ['-c', command], { cwd: build, stdio: 'pipe' });
  for (const [, from, to] of instructions(finalStage, 'COPY').map((copy) => copy.split(' '))) {
    cpSync(from.replace('/app', build), join(image, to), { recursive: true });
  }

  const port = await freePort();
  const env = {
    ...Object.fromEntries(
      instructions(finalStage, 'ENV').flatMap((line) => line.split(' ').map((pair) => pair.split('='))),
    ),
    PATH: process.env.PATH,
    TABLEKIN_HOST: '127.0.0.1',
    TABLEKIN_PORT: String(port),
    TABLEKIN_DATA: scratchFolder(),
  };
  const [command, ...args] = ['ENTRYPOINT', 'CMD'].flatMap((name) => JSON.parse(instructions(finalStage, name)[0]));
  const container = spawn(command, args, { cwd: image, env, stdio: 'ignore' });
  onTestFinished(() => void container.kill('SIGKILL'));

  const url = `http://127.0.0.1:${port}`;
  await untilReady(url);
  await call(url, 'PUT', tablePath('spring'), { body: example('finance/payments-spring.csv') });
  expect(
    namesIn((await call(url, 'POST', '/v1/suggestions', { body: example('finance/payments-summer.csv') })).body),
  ).toEqual(['spring']);
  expect((await call(url, 'GET', '/')).status).toBe(200);
  container.kill('SIGTERM');
  expect(await once(container, 'exit')).toEqual([0, null]);
});
