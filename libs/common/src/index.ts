export { backoffMs, forEachConcurrently, pause, retry, type RetryOptions } from './async.js';
export {
  type ErrorData,
  type ErrorKind,
  fromErrorData,
  isRetryable,
  messageOf,
  TablekinError,
  toErrorData,
} from './errors.js';
export { type LogFields, type Logger, silentLogger } from './logger.js';
export { measure, type Measurement, onMeasurement, stopwatch } from './measurements.js';
export { packagePath } from './package-path.js';
export { hashText, type Random, seededRandom, shuffled } from './random.js';
export type { Service } from './service.js';
