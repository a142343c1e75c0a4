// Writes the package's type declarations. They are bundled, so that a user's compiler never meets the internal
// libraries, nor the types of their dependencies.
import { execFileSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { rollup } from 'rollup';
import { dts } from 'rollup-plugin-dts';

const root = fileURLToPath(new URL('..', import.meta.url));
const loose = join(root, 'dist/declarations');
const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');

/** @param {string} library @param {string} file @returns {string} */
const declarationOf = (library, file) => join(loose, 'libs', library, 'src', `${file}.d.ts`);

execFileSync(process.execPath, [tsc, '-p', join(root, 'tsconfig.types.json'), '--outDir', loose], { stdio: 'inherit' });
const bundle = await rollup({
  input: { index: declarationOf('sdk', 'index'), client: declarationOf('sdk', 'client') },
  external: (id, importer) => importer !== undefined && /^[@a-z]/.test(id),
  treeshake: { moduleSideEffects: false },
  plugins: [
    {
      name: 'libraries',
      resolveId: (id) => (id.startsWith('#libs/') ? declarationOf(id.split('/')[1], 'index') : null),
    },
    dts(),
  ],
  // Most of what the internal libraries import is dropped, which is the point.
  onwarn: (warning, warn) => warning.code !== 'UNUSED_EXTERNAL_IMPORT' && warn(warning),
});
await bundle.write({ dir: join(root, 'dist/types'), chunkFileNames: 'shared.d.ts' });
rmSync(loose, { recursive: true });
