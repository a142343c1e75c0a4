import { STATUS_CODES } from 'node:http';
import { type ArgumentsHost, Catch, type ExceptionFilter, HttpException, Inject } from '@nestjs/common';
import type { Request, Response } from 'express';
import { z } from 'zod';
import { type ErrorKind, LOGGER, type Logger, messageOf, TablekinError } from '#libs/common';

export const problemSchema = z
  .object({ title: z.string(), status: z.int(), code: z.string(), detail: z.string() })
  .meta({ id: 'Problem' });

export type Problem = z.infer<typeof problemSchema>;

export const STATUS_OF: Record<ErrorKind, number> = {
  invalid: 400,
  unauthenticated: 401,
  forbidden: 403,
  'not-found': 404,
  conflict: 409,
  'too-large': 413,
  unreadable: 422,
  overloaded: 429,
  internal: 500,
  unavailable: 503,
};

function describe(error: unknown): Omit<Problem, 'title'> {
  if (error instanceof TablekinError && error.kind !== 'internal') {
    return { status: STATUS_OF[error.kind], code: error.code, detail: error.message };
  }
  // Nest and Express raise these for an unknown route or a badly encoded path.
  const status = error instanceof HttpException ? error.getStatus() : error instanceof URIError ? 400 : 500;
  if (status >= 500) return { status, code: 'internal_error', detail: "Something went wrong; see the server's log" };
  const code =
    status === 400 ? 'invalid_request' : (STATUS_CODES[status] ?? 'error').toLowerCase().replaceAll(' ', '_');
  return { status, code, detail: messageOf(error) };
}

/** The one place where errors become HTTP. */
@Catch()
export class ProblemFilter implements ExceptionFilter {
  constructor(@Inject(LOGGER) private readonly logger: Logger) {}

  catch(error: unknown, host: ArgumentsHost): void {
    const request = host.switchToHttp().getRequest<Request>();
    const response = host.switchToHttp().getResponse<Response>();
    const { status, code, detail } = describe(error);
    if (status === 500) {
      const stack = error instanceof Error ? error.stack : undefined;
      this.logger.error('A request failed', { method: request.method, reason: messageOf(error), stack });
    }
    if (response.headersSent) {
      response.destroy();
      return;
    }
    if (status === 401) response.set('WWW-Authenticate', 'Bearer');
    if (status === 429 || status === 503) response.set('Retry-After', '1');
    const problem: Problem = { title: STATUS_CODES[status] ?? 'Error', status, code, detail };
    response.status(status).type('application/problem+json').json(problem);
  }
}
