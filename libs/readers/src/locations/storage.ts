import type { ByteSource } from '../byte-source.js';
import { unreadable } from '../errors.js';
import type { ReadOptions } from '../source.js';
import { LocalStorage } from './local-storage.js';
import { platformOf } from './urls.js';

export interface FileFacts {
  size: number;
  /** Changes whenever the content does. */
  stamp: string;
}

export interface ListedFile extends FileFacts {
  /** Relative to the folder that was listed, with `/` between its parts. */
  path: string;
}

/** What lies directly in a folder, by name. */
export interface Listing {
  files: string[];
  folders: string[];
}

export interface OpenFile extends ByteSource {
  /** The size of the whole, when only its head could be had. */
  truncatedFrom?: number;
  close(): Promise<void>;
}

/** A tree of files: a disk or a bucket. It takes canonical URLs. */
export interface Storage {
  /** Null when nothing is there. */
  stat(url: string): Promise<FileFacts | 'folder' | null>;
  /** Null when the folder is not there. */
  list(url: string): Promise<Listing | null>;
  /** Every file beneath the folder, except in subfolders whose name is skipped. */
  listDeep(url: string, skip: (folder: string) => boolean): AsyncIterable<ListedFile>;
  /** Throws if the name, in a folder that was listed, is a link that must not be followed. False passes over it. */
  mayEnter(url: string): Promise<boolean>;
  open(url: string): Promise<OpenFile>;
}

/** For one listing or one read: a storage remembers what it has listed. */
export async function storageFor(url: string, options: ReadOptions): Promise<Storage> {
  if (platformOf(url) === 'file') return new LocalStorage(options.allowed);
  if (platformOf(url) === 's3') return new (await import('./s3-storage.js')).S3Storage(options);
  const message = `${url} cannot be read: a location is a path or a file, s3, http, https or postgres URL`;
  throw unreadable('unsupported_location', message);
}
