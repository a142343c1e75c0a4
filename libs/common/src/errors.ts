/** What went wrong, broadly. It decides the HTTP status, the exit code and whether trying again can help. */
export type ErrorKind =
  | 'invalid'
  | 'unauthenticated'
  | 'forbidden'
  | 'not-found'
  | 'conflict'
  | 'too-large'
  | 'unreadable'
  | 'overloaded'
  | 'unavailable'
  | 'internal';

/** An error as plain data, to cross a thread or be stored. */
export interface ErrorData {
  kind: ErrorKind;
  code: string;
  message: string;
}

export class TablekinError extends Error {
  override readonly name = 'TablekinError';

  /** @param code Stable and snake_case, such as `table_not_found`: programs match on it. */
  constructor(
    readonly kind: ErrorKind,
    readonly code: string,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }

  get retryable(): boolean {
    return this.kind === 'unavailable' || this.kind === 'overloaded';
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export function isRetryable(error: unknown): boolean {
  return error instanceof TablekinError && error.retryable;
}

export function toErrorData(error: unknown): ErrorData {
  return error instanceof TablekinError
    ? { kind: error.kind, code: error.code, message: error.message }
    : { kind: 'internal', code: 'internal_error', message: messageOf(error) };
}

export function fromErrorData({ kind, code, message }: ErrorData): TablekinError {
  return new TablekinError(kind, code, message);
}
