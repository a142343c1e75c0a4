// npm run bench [-- <name> [its options]]. With no name, it runs the indexing and scale benchmarks.
import { spawnSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { cpus } from 'node:os';
import { join } from 'node:path';
import { packagePath } from '#libs/common';

const names = readdirSync(packagePath('bench'))
  .filter((file) => file.endsWith('.ts') && file !== 'run.ts')
  .map((file) => file.slice(0, -'.ts'.length));
const [name, ...options] = process.argv.slice(2);

if (name !== undefined && !names.includes(name)) {
  console.error(`Usage: npm run bench -- <${names.join('|')}> [options]`);
  process.exit(2);
}

console.log(`${cpus().length} x ${cpus()[0].model}, Node ${process.versions.node}`);
for (const chosen of name === undefined ? ['indexing', 'scale'] : [name]) {
  const { status } = spawnSync(process.execPath, [join(packagePath('dist/bench'), `${chosen}.js`), ...options], {
    stdio: 'inherit',
  });
  if (status !== 0) process.exitCode = 1;
}
