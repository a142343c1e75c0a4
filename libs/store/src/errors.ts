import { measure, TablekinError } from '#libs/common';
import { indexName, type IndexSpec } from '#libs/tables';

export function indexGone(spec: IndexSpec): TablekinError {
  return new TablekinError('unavailable', 'index_gone', `The index ${indexName(spec)} does not exist any more`);
}

export function storeClosed(): TablekinError {
  return new TablekinError('unavailable', 'store_closed', 'The store has been closed');
}

/** It counts as an outage, so that events wait for the restore. */
export function storeCorrupt(what: string, problem: string): TablekinError {
  const message = `${what} is damaged: ${problem}. Restore a backup into a new data folder.`;
  return new TablekinError('unavailable', 'store_corrupt', message);
}

export function newerFormat(what: string, found: number, known: number): TablekinError {
  const message = `${what} has format ${found}, and this release reads up to format ${known}: upgrade tablekin`;
  return new TablekinError('conflict', 'newer_format', message);
}

export function checkVector(spec: IndexSpec, vector: Float32Array): void {
  if (vector.length === spec.dimensions && vector.every(Number.isFinite)) return;
  const found = vector.length === spec.dimensions ? 'some that are not finite' : vector.length;
  const message = `The index ${indexName(spec)} expected a vector of ${spec.dimensions} numbers, and got ${found}`;
  throw new TablekinError('invalid', 'invalid_vector', message);
}

export function checkVersion(version: number): void {
  if (Number.isSafeInteger(version)) return;
  throw new TablekinError('invalid', 'invalid_version', `version: expected a whole number below 2^53, got ${version}`);
}

/** Reads may well go on while writes fail, as on a full disk, so these have a metric of their own. */
export function countFailedWrite(error: unknown): never {
  const isStoresFault = error instanceof TablekinError && /^store_(?!closed)/.test(error.code);
  if (isStoresFault) measure({ type: 'failed-write' });
  throw error;
}
