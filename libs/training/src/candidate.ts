import { createHash } from 'node:crypto';
import { createReadStream, existsSync } from 'node:fs';
import { copyFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { type Manifest, readManifest } from '#libs/encoder';

async function checksum(file: string): Promise<string> {
  const hash = createHash('sha256');
  await pipeline(createReadStream(file), hash);
  return hash.digest('hex');
}

/** Makes a whole model of the files that training wrote into `folder`, by taking the rest from `base`. */
export async function completeModel(folder: string, base: string, version: string): Promise<Manifest> {
  const inherited = await readManifest(base);
  const manifest = { ...inherited, version, files: { ...inherited.files } };
  for (const name of Object.keys(manifest.files)) {
    if (existsSync(join(folder, name))) manifest.files[name] = await checksum(join(folder, name));
    else await copyFile(join(base, name), join(folder, name));
  }
  await writeFile(join(folder, 'manifest.json'), `${JSON.stringify(manifest, null, 2)}\n`);
  return manifest;
}
