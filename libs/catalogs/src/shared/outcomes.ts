import { isRetryable, measure, toErrorData } from '#libs/common';
import type { Origin } from '#libs/indexing';
import type { Tablekin } from '#libs/suggestions';

export const countSkipped = (source: Origin): void => measure({ type: 'event', source, outcome: 'skipped' });

/** Puts a table that cannot be indexed where operators look for such tables. */
export async function recordFailure({ indexer }: Tablekin, url: string, error: unknown): Promise<void> {
  if (isRetryable(error)) return;
  const { code, message } = toErrorData(error);
  await indexer.failures.record({ url, namespace: null, code, message, at: Date.now() });
}
