import { promisify } from 'node:util';
import { gunzip } from 'node:zlib';
import type { Request } from 'express';
import { z } from 'zod';
import { TablekinError } from '#libs/common';
import { type BodyReader, invalidRequest } from '#libs/http';

export const receiptSchema = z
  .object({ accepted: z.int().min(0).describe('Changes noted. It is 0 for an event of a kind that is not used.') })
  .meta({ id: 'EventReceipt' });

export type Receipt = z.infer<typeof receiptSchema>;

/** A JSON body, which may be gzipped. The limit holds for its unpacked size too. */
export function eventIn(request: Request, bodies: BodyReader, limit: number): Promise<unknown> {
  const encoding = request.headers['content-encoding']?.toLowerCase() ?? 'identity';
  if (encoding !== 'gzip' && encoding !== 'identity') throw invalidRequest('Content-Encoding: expected gzip or none');
  return bodies.withBytes(request, async (bytes) =>
    bodies.parseJson(encoding === 'gzip' ? await unpacked(bytes, limit) : bytes),
  );
}

async function unpacked(bytes: Buffer, limit: number): Promise<Buffer> {
  try {
    return await promisify(gunzip)(bytes, { maxOutputLength: limit });
  } catch (error) {
    if (!(error instanceof RangeError)) throw invalidRequest('body: not valid gzip');
    throw new TablekinError('too-large', 'body_too_large', `Unpacked, the body is over the limit of ${limit} bytes`);
  }
}
