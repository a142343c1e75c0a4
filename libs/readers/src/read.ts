import { bufferSource, type ByteSource } from './byte-source.js';
import { storageFor } from './locations/storage.js';
import type { ReadOptions, ReadTable, TableSource } from './source.js';

async function readFile(source: ByteSource, name?: string): Promise<ReadTable[]> {
  const { readDelimited } = await import('./delimited/read-delimited.js');
  return [{ part: null, sample: await readDelimited(source, { name }) }];
}

export async function readSource(source: TableSource, options: ReadOptions): Promise<ReadTable[]> {
  const file = await (await storageFor(source.url, options)).open(source.url);
  return readFile(file, source.name).finally(() => file.close());
}

export const readBytes = (bytes: Uint8Array, name?: string): Promise<ReadTable[]> =>
  readFile(bufferSource(bytes), name);
