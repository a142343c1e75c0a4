import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { expect, it } from 'vitest';
import { loadSettings, settingFields } from '#libs/config';
import { cachedFolder } from '../support/cache.ts';
import { repoPath } from '../support/cli.ts';
import { describeNeeding, findProgram } from '../support/needs.ts';
import { pythonWith, systemPython } from '../support/python.ts';
import { scratchFolder } from '../support/scratch.ts';

const run = promisify(execFile);
const KUSTOMIZE = 'sigs.k8s.io/kustomize/kustomize/v5@v5.8.2';

async function kustomize() {
  const build = async (folder: string) =>
    void (await run('go', ['install', KUSTOMIZE], { env: { ...process.env, GOBIN: folder } }));
  return findProgram('kustomize') ?? join(await cachedFolder('kustomize-5.8.2', build), 'kustomize');
}

const validator = async (name: string) =>
  join(dirname(await pythonWith('kubernetes-validate==1.37.0', 'check-jsonschema==0.39.0')), name);

describeNeeding(
  { Python: systemPython, 'kustomize or Go': findProgram('kustomize') ?? findProgram('go') },
  'deployment files',
  () => {
    it('render to valid Kubernetes resources', { timeout: 600_000 }, async () => {
      const { stdout: rendered } = await run(await kustomize(), ['build', repoPath('deploy/kubernetes/production')]);
      const file = join(scratchFolder({ 'all.yaml': rendered }), 'all.yaml');
      const { stdout } = await run(await validator('kubernetes-validate'), ['--strict', file]);
      expect(stdout.match(/passed for resource/g)).toHaveLength(rendered.split('\n---\n').length);
    });

    it('hold a valid Compose file', async () => {
      const { stdout } = await run(await validator('check-jsonschema'), [
        '--builtin-schema',
        'vendor.compose-spec',
        repoPath('deploy/compose.yaml'),
      ]);
      expect(stdout).toContain('ok');
    });
  },
);

it.each([
  'compose.yaml',
  'Dockerfile',
  'Dockerfile.trainer',
  'kubernetes/base/kustomization.yaml',
  'kubernetes/production/kustomization.yaml',
])('deploy/%s sets only real settings, to valid values', async (file) => {
  const assignments = [
    ...readFileSync(repoPath(`deploy/${file}`), 'utf8').matchAll(/(TABLEKIN_\w+)(?:=|: )'?([^\s']+)/g),
  ];
  const environment = Object.fromEntries(assignments.map(([, name, value]) => [name, value]));
  expect(assignments.length).toBeGreaterThan(0);
  expect(settingFields().map(({ variable }) => variable)).toEqual(expect.arrayContaining(Object.keys(environment)));
  await loadSettings({ environment });
});
