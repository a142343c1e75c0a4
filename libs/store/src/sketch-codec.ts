import { promisify } from 'node:util';
import { deflateRaw, inflateRaw } from 'node:zlib';
import type { Sketch } from '#libs/tables';
import { newerFormat } from './errors.js';

const PACKING = 1;

export async function packSketch(sketch: Sketch): Promise<Buffer> {
  return Buffer.concat([Buffer.of(PACKING), await promisify(deflateRaw)(JSON.stringify(sketch))]);
}

export async function unpackSketch(packed: Uint8Array): Promise<Sketch> {
  if (packed[0]! > PACKING) throw newerFormat('A stored sketch', packed[0]!, PACKING);
  return JSON.parse((await promisify(inflateRaw)(packed.subarray(1))).toString()) as Sketch;
}
