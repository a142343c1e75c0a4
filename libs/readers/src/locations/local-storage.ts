import { constants, type Stats } from 'node:fs';
import { type FileHandle, open, readdir, realpath, stat } from 'node:fs/promises';
import { fileURLToPath } from 'node:url';
import { accessDenied, changedWhileRead, notFound, unavailable, unreadable } from '../errors.js';
import { assertAllowed } from './allowlist.js';
import type { FileFacts, ListedFile, Listing, OpenFile, Storage } from './storage.js';
import { canonicalUrl, childOf, isBeneath, parentOf } from './urls.js';

const MISSING = new Set(['ENOENT', 'ENOTDIR', 'ELOOP', 'ENAMETOOLONG']);

function explained(url: string, error: unknown): Error {
  const { code = 'unknown error' } = error as NodeJS.ErrnoException;
  if (MISSING.has(code)) return notFound(url);
  return code === 'EACCES' || code === 'EPERM' ? accessDenied(url, 'no permission to read it') : unavailable(url, code);
}

function nullIfMissing<T>(url: string, work: Promise<T>): Promise<T | null> {
  return work.catch((error: NodeJS.ErrnoException) => {
    if (MISSING.has(error.code!)) return null;
    throw explained(url, error);
  });
}

// The change time catches a replacement that keeps the size and the modification time, as `cp -p` can.
const stampOf = ({ size, mtimeMs, ctimeMs }: Stats): string => `${size}-${mtimeMs}-${ctimeMs}`;

const notRegular = (url: string): Error =>
  unreadable('not_a_file', `${url} is a pipe, a socket or a device; save its content to a file first`);

export class LocalStorage implements Storage {
  private readonly links = new Set<string>();

  constructor(private readonly allowed: string[] | null) {}

  async stat(url: string): Promise<FileFacts | 'folder' | null> {
    const stats = await nullIfMissing(url, stat(fileURLToPath(url)));
    if (!stats) return null;
    if (stats.isDirectory()) return 'folder';
    if (!stats.isFile()) throw notRegular(url);
    return { size: stats.size, stamp: stampOf(stats) };
  }

  async list(url: string): Promise<Listing | null> {
    const entries = await nullIfMissing(url, readdir(fileURLToPath(url), { withFileTypes: true }));
    if (!entries) return null;
    const listing: Listing = { files: [], folders: [] };
    for (const entry of entries) {
      let kind: Pick<Stats, 'isFile' | 'isDirectory'> | null = entry;
      if (entry.isSymbolicLink()) {
        const link = childOf(url, entry.name);
        this.links.add(link);
        kind = await stat(fileURLToPath(link)).catch(() => null);
      }
      if (kind?.isDirectory()) listing.folders.push(entry.name);
      else if (!kind || kind.isFile()) listing.files.push(entry.name);
    }
    return listing;
  }

  async *listDeep(url: string, skip: (folder: string) => boolean): AsyncIterable<ListedFile> {
    const { files = [], folders = [] } = (await this.list(url)) ?? {};
    const facts = await Promise.all(files.map((name) => this.stat(childOf(url, name))));
    for (const [position, path] of files.entries()) {
      const found = facts[position];
      if (found && found !== 'folder' && (await this.mayEnter(childOf(url, path)))) yield { path, ...found };
    }
    for (const name of folders) {
      const folder = childOf(url, name);
      if (skip(name) || !(await this.mayEnter(folder))) continue;
      for await (const file of this.listDeep(folder, skip)) yield { ...file, path: `${name}/${file.path}` };
    }
  }

  async mayEnter(url: string): Promise<boolean> {
    if (!this.links.has(url)) return true;
    if (this.allowed) await assertAllowed(url, this.allowed);
    return !(await this.leadsBack(url));
  }

  async open(url: string): Promise<OpenFile> {
    const path = await realpath(fileURLToPath(url)).catch(() => fileURLToPath(url));
    if (this.allowed) await assertAllowed(url, this.allowed);
    // The resolved path is opened, so that a link swapped in after the check is not followed. A pipe must not block.
    const handle = await open(path, constants.O_RDONLY | constants.O_NOFOLLOW | constants.O_NONBLOCK).catch((error) => {
      throw explained(url, error);
    });
    try {
      const stats = await handle.stat();
      if (!stats.isFile()) throw notRegular(url);
      return openFile(url, handle, stats.size);
    } catch (error) {
      await handle.close();
      throw error;
    }
  }

  /** Whether the link leads to a folder that the walk is already inside. */
  private async leadsBack(link: string): Promise<boolean> {
    const real = async (url: string): Promise<string> =>
      canonicalUrl(await realpath(fileURLToPath(url)).catch(() => url));
    const target = await real(link);
    for (let url = link; url !== parentOf(url); url = parentOf(url)) {
      if (isBeneath(await real(parentOf(url)), target)) return true;
    }
    return false;
  }
}

function openFile(url: string, handle: FileHandle, size: number): OpenFile {
  return {
    size,
    async read(offset, length) {
      const buffer = Buffer.allocUnsafeSlow(Math.max(0, Math.min(length, size - offset)));
      for (let filled = 0; filled < buffer.length;) {
        const { bytesRead } = await handle
          .read(buffer, filled, buffer.length - filled, offset + filled)
          .catch((error) => {
            throw explained(url, error);
          });
        if (bytesRead === 0) throw changedWhileRead(url);
        filled += bytesRead;
      }
      return buffer;
    },
    close: () => handle.close(),
  };
}
