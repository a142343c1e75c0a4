// Compiles each source file on its own into dist/. Only stale files are compiled, so `npm start` and `npm test`
// can afford to build every time.
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { transform } from 'esbuild';

const root = fileURLToPath(new URL('..', import.meta.url));
const NOT_FOR_NODE = /\.spec\.ts$|\.d\.ts$|[\\/]fixtures[\\/]|^apps[\\/]panel[\\/]/;
const tsconfigRaw = readFileSync(join(root, 'tsconfig.json'), 'utf8');

/** @param {string} folder @returns {string[]} */
function sourcesIn(folder) {
  return readdirSync(join(root, folder), { recursive: true, encoding: 'utf8' })
    .map((file) => join(folder, file))
    .filter((file) => file.endsWith('.ts') && !NOT_FOR_NODE.test(file));
}

/** @param {string} file @returns {Promise<void>} */
async function compile(file) {
  const source = join(root, file);
  const target = join(root, 'dist', file.replace(/\.ts$/, '.js'));
  if (existsSync(target) && statSync(target).mtimeMs > statSync(source).mtimeMs) return;
  const { code } = await transform(readFileSync(source, 'utf8'), {
    loader: 'ts',
    target: 'node20',
    sourcefile: file,
    tsconfigRaw,
  });
  mkdirSync(dirname(target), { recursive: true });
  // A running process may import the file at any moment, so it must never be seen half written.
  writeFileSync(`${target}.${process.pid}`, code);
  renameSync(`${target}.${process.pid}`, target);
}

await Promise.all(['apps', 'libs', 'bench', 'recipes'].flatMap(sourcesIn).map(compile));
await import('../apps/panel/build.js');
