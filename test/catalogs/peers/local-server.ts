import { createServer, type IncomingHttpHeaders } from 'node:http';
import type { AddressInfo } from 'node:net';
import { afterAll } from 'vitest';

export interface Received {
  method: string;
  url: URL;
  headers: IncomingHttpHeaders;
  text: string;
  at: number;
}

export type Answer = [status: number, body?: unknown, headers?: Record<string, string>];

/** Thrown by a handler to refuse a request that the real system would refuse. */
class Refusal extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

export function need(condition: unknown, status: number, message: string): asserts condition {
  if (!condition) throw new Refusal(status, message);
}

const stops: (() => void)[] = [];
afterAll(() => stops.forEach((stop) => stop()));

/** A server on loopback that keeps its requests. While `fault` gives an answer, that is sent instead. */
export async function localServer(handle: (request: Received) => Answer | Promise<Answer>) {
  const peer = {
    url: '',
    requests: [] as Received[],
    fault: undefined as ((request: Received) => Answer | Promise<Answer> | undefined) | undefined,
  };
  const answer = async (request: Received): Promise<Answer> => {
    try {
      return await (peer.fault?.(request) ?? handle(request));
    } catch (error: any) {
      return [error instanceof Refusal ? error.status : 400, { message: error.message }];
    }
  };
  const server = createServer(async (incoming, response) => {
    let text = '';
    for await (const chunk of incoming.setEncoding('utf8')) text += chunk;
    const { method = '', headers } = incoming;
    const request = { method, url: new URL(incoming.url!, peer.url), headers, text, at: Date.now() };
    peer.requests.push(request);
    const [status, body = {}, extra] = await answer(request);
    response.writeHead(status, { 'content-type': 'application/json', ...extra }).end(JSON.stringify(body));
  });
  await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));
  stops.push(() => server.close().closeAllConnections());
  peer.url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  return peer;
}
