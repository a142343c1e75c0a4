import { readdirSync, readFileSync } from 'node:fs';
import { request as httpRequest } from 'node:http';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, vi } from 'vitest';
import { EXAMPLE_LAKE } from './cli.ts';

export interface CallOptions {
  token?: string;
  json?: unknown;
  body?: string | Uint8Array;
  headers?: Record<string, string>;
}

/** One request, as sent: unlike fetch, it lets a test set Host and leaves the path alone. */
export function call(base: string, method: string, path: string, { token, json, body, headers }: CallOptions = {}) {
  const payload = json === undefined ? body : JSON.stringify(json);
  const allHeaders = {
    ...(token && { authorization: `Bearer ${token}` }),
    ...(payload !== undefined && {
      'content-type': json === undefined ? 'text/csv' : 'application/json',
      'content-length': String(Buffer.byteLength(payload)),
    }),
    ...headers,
  };
  return new Promise<{ status: number; headers: Record<string, any>; text: string; body: any }>((resolve, reject) => {
    const sent = httpRequest(base, { method, path, headers: allHeaders, agent: false }, async (response) => {
      let text = '';
      for await (const chunk of response.setEncoding('utf8')) text += chunk;
      const isJson = /json/.test(response.headers['content-type'] ?? '');
      resolve({
        status: response.statusCode!,
        headers: response.headers,
        text,
        body: isJson ? JSON.parse(text) : text,
      });
    });
    sent.on('error', reject).end(payload);
  });
}

export const tablePath = (id: string, ...rest: string[]) =>
  `/v1/tables/${[id, ...rest].map(encodeURIComponent).join('/')}`;

export const untilReady = (base: string) =>
  vi.waitFor(async () => expect((await call(base, 'GET', '/readyz')).status).toBe(200), {
    timeout: 60_000,
    interval: 100,
  });

export const fileId = (...path: string[]) => pathToFileURL(join(...path)).href;

/** A table of the example lake, such as `finance/payments-spring.csv`. */
export const example = (name: string) => readFileSync(join(EXAMPLE_LAKE, name));

export const EXAMPLE_COUNT = readdirSync(EXAMPLE_LAKE, { recursive: true, encoding: 'utf8' }).filter((name) =>
  /\.[ct]sv$/.test(name),
).length;

export const namesIn = (result: { suggestions: { table: { name: string } }[] }) =>
  result.suggestions.map(({ table }) => table.name);
