import { Inject, Injectable } from '@nestjs/common';
import type { Request } from 'express';
import { TablekinError } from '#libs/common';
import { type Settings, SETTINGS } from '#libs/config';
import { Admission } from '../access/admission.js';
import { invalidRequest } from './validation.js';

const [QUOTE, BACKSLASH, OPEN_LIST, CLOSE_LIST, OPEN_MAP, CLOSE_MAP] = Buffer.from('"\\[]{}');

const tooLarge = (limit: number): TablekinError =>
  new TablekinError('too-large', 'body_too_large', `The body is over the limit of ${limit} bytes`);

function nestsDeeperThan(limit: number, bytes: Buffer): boolean {
  let depth = 0;
  let inString = false;
  for (let i = 0; i < bytes.length && depth <= limit; i++) {
    const byte = bytes[i];
    if (byte === QUOTE) inString = !inString;
    else if (inString) i += Number(byte === BACKSLASH);
    else if (byte === OPEN_LIST || byte === OPEN_MAP) depth++;
    else if (byte === CLOSE_LIST || byte === CLOSE_MAP) depth--;
  }
  return depth > limit;
}

/** Reads request bodies within the stated limits, and only after the caller has been let in. */
@Injectable()
export class BodyReader {
  private readonly limits: Settings['limits'];

  constructor(
    @Inject(SETTINGS) settings: Settings,
    @Inject(Admission) private readonly admission: Admission,
  ) {
    this.limits = settings.limits;
  }

  /** Runs `work` on the body's bytes, which count against the limit on bytes in flight until it ends. */
  async withBytes<T>(request: Request, work: (bytes: Buffer) => Promise<T>): Promise<T> {
    const limit = request.is('json') ? Math.min(this.limits.jsonBytes, this.limits.bodyBytes) : this.limits.bodyBytes;
    if (Number(request.headers['content-length']) > limit) throw tooLarge(limit);
    if (request.readableEnded) return work(alreadyParsed(request));
    const chunks: Buffer[] = [];
    let held = 0;
    try {
      // The socket stays open on a refusal, so that the client can read why.
      for await (const chunk of request.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>) {
        if (held + chunk.length > limit) throw tooLarge(limit);
        this.admission.hold(chunk.length);
        held += chunk.length;
        chunks.push(chunk);
      }
      return await work(Buffer.concat(chunks.splice(0)));
    } catch (error) {
      request.resume();
      throw request.readableAborted ? invalidRequest('body: the connection closed before its end') : error;
    } finally {
      this.admission.release(held);
    }
  }

  json(request: Request): Promise<unknown> {
    return this.withBytes(request, (bytes) => Promise.resolve(this.parseJson(bytes)));
  }

  parseJson(bytes: Buffer): unknown {
    const { jsonBytes, jsonDepth } = this.limits;
    if (bytes.length > jsonBytes) throw tooLarge(jsonBytes);
    if (nestsDeeperThan(jsonDepth, bytes)) {
      throw new TablekinError('invalid', 'json_too_deep', `body: JSON may nest at most ${jsonDepth} levels`);
    }
    try {
      return JSON.parse(new TextDecoder().decode(bytes));
    } catch {
      // The parser's own message quotes the body.
      throw new TablekinError('invalid', 'invalid_json', 'body: not valid JSON');
    }
  }
}

/** A host app's own body parser may have consumed the stream. */
function alreadyParsed(request: Request & { rawBody?: Buffer }): Buffer {
  const body: unknown = request.rawBody ?? request.body;
  if (Buffer.isBuffer(body) || typeof body === 'string') return Buffer.from(body);
  if (request.is('json')) return Buffer.from(JSON.stringify(body));
  throw invalidRequest('body: send a file with a Content-Type such as text/csv or application/octet-stream');
}
