import { type Server, STATUS_CODES } from 'node:http';
import type { Duplex } from 'node:stream';
import type { Problem } from '../routing/problem.filter.js';

// Node's default of 16 KiB is too little for a union of a hundred long ids.
const MAX_HEAD_BYTES = 256 * 1024;

/** Time for the client to read the answer before its connection is cut. */
const LINGER_MS = 1000;

const PROBLEMS: Record<string, Omit<Problem, 'title'>> = {
  HPE_HEADER_OVERFLOW: {
    status: 431,
    code: 'head_too_large',
    detail: `The URL and headers are over the limit of ${MAX_HEAD_BYTES} bytes`,
  },
  ERR_HTTP_REQUEST_TIMEOUT: { status: 408, code: 'request_timeout', detail: 'The request took too long to arrive' },
};

const NOT_HTTP = { status: 400, code: 'invalid_request', detail: 'The request is not valid HTTP' };

function refuse(error: NodeJS.ErrnoException, socket: Duplex): void {
  if (socket.writable) {
    const problem = PROBLEMS[error.code ?? ''] ?? NOT_HTTP;
    const title = STATUS_CODES[problem.status];
    const body = JSON.stringify({ title, ...problem });
    const headers = `Content-Type: application/problem+json\r\nContent-Length: ${body.length}\r\nConnection: close`;
    socket.end(`HTTP/1.1 ${problem.status} ${title}\r\n${headers}\r\n\r\n${body}`);
  }
  setTimeout(() => socket.destroy(), LINGER_MS).unref();
}

/** Gives requests that never reach a route the same kind of answer as those that do. */
export function answerMalformedRequests(server: Server): void {
  Object.assign(server, { maxHeaderSize: MAX_HEAD_BYTES }).on('clientError', refuse);
}
