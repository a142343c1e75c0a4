import { randomUUID } from 'node:crypto';
import { link, mkdir, open, readdir, readFile, rename, rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import type { ObjectStorage } from './object-storage.js';

/** A rejection handler that turns one system error into a value. */
function when<T>(code: string, value: T): (error: NodeJS.ErrnoException) => T {
  return (error) => {
    if (error.code !== code) throw error;
    return value;
  };
}

export class FolderObjects implements ObjectStorage {
  constructor(private readonly root: string) {}

  read(key: string): Promise<Uint8Array | null> {
    return readFile(join(this.root, key)).catch(when('ENOENT', null));
  }

  write(key: string, bytes: Uint8Array): Promise<void> {
    return this.publish(key, bytes, rename);
  }

  create(key: string, bytes: Uint8Array): Promise<boolean> {
    return this.publish(key, bytes, link).then(() => true, when('EEXIST', false));
  }

  names(folder: string): Promise<string[]> {
    return readdir(join(this.root, folder)).catch(when('ENOENT', []));
  }

  /** Gives a stored file a second key without copying it, where the file system can. */
  async alias(key: string, newKey: string): Promise<void> {
    const target = join(this.root, newKey);
    const draft = `${target}.${randomUUID()}.tmp`;
    await mkdir(dirname(target), { recursive: true });
    try {
      await link(join(this.root, key), draft);
      await rename(draft, target);
    } catch {
      await this.write(newKey, await readFile(join(this.root, key)));
    } finally {
      await rm(draft, { force: true });
    }
  }

  private async publish(key: string, bytes: Uint8Array, move: typeof rename): Promise<void> {
    const target = join(this.root, key);
    const draft = `${target}.${randomUUID()}.tmp`;
    await mkdir(dirname(target), { recursive: true });
    try {
      const file = await open(draft, 'w');
      await file
        .writeFile(bytes)
        .then(() => file.sync())
        .finally(() => file.close());
      await move(draft, target);
    } finally {
      await rm(draft, { force: true });
    }
  }
}
