export type LogFields = Record<string, string | number | boolean | null | undefined>;

/** Messages and fields never hold a secret or a cell value. */
export interface Logger {
  debug(message: string, fields?: LogFields): void;
  info(message: string, fields?: LogFields): void;
  warn(message: string, fields?: LogFields): void;
  error(message: string, fields?: LogFields): void;
}

/** Injects the `Logger`. */
export const LOGGER = Symbol('tablekin logger');

const ignore = (): void => undefined;

export const silentLogger: Logger = { debug: ignore, info: ignore, warn: ignore, error: ignore };
