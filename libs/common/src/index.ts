export { backoffMs, forEachConcurrently, mapInOrder, pause, retry, takeNext } from './async.js';
export { BackgroundTask, TaskGroup } from './background-task.js';
export {
  FIRST_FAULT_ONLY,
  isUnparsedList,
  itemsOf,
  MAX_JSON_VALUES,
  parseBounded,
  parseBoundedInTurns,
  parseMessageJson,
  parseRequestJson,
  type UnparsedList,
} from './bounded-json.js';
export {
  type ErrorData,
  type ErrorKind,
  fromErrorData,
  isRetryable,
  messageOf,
  TablekinError,
  toErrorData,
} from './errors.js';
export { isRunning } from './is-running.js';
export { type JobReply, jobReply, JobThread } from './job-thread.js';
export { type LogFields, LOGGER, type Logger, silentLogger } from './logger.js';
export { measure, type Measurement, onMeasurement, stopwatch } from './measurements.js';
export { positionsOfLargest } from './numeric/largest.js';
export { advance, repeat, SimdModule, whileLeft } from './numeric/simd-module.js';
export { addTo, dot, normalise } from './numeric/vectors.js';
export { packagePath, packageVersion } from './package-path.js';
export { printable } from './printable.js';
export { hashText, type Random, seededRandom, shuffled } from './random.js';
export { SharedToken, type TokenGrant } from './shared-token.js';
export { Slots } from './slots.js';
export { giveWayToConnections, takeTurn } from './turns.js';
