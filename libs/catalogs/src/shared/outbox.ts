import { isRetryable, measure, TablekinError } from '#libs/common';
import type { Suggestions, SuggestionService } from '#libs/suggestions';
import { type QueueOptions, type QueueParts, WorkQueue } from './work-queue.js';

/** A queue of deliveries to another system, whose retries and drops are counted. */
export function outbox<T>(parts: QueueParts, options: Omit<QueueOptions<T>, 'onFailure'>): WorkQueue<T> {
  const onFailure = (_key: string, error: unknown): void =>
    measure({ type: 'delivery', sink: options.name, outcome: isRetryable(error) ? 'retried' : 'dropped' });
  return new WorkQueue(parts, { ...options, onFailure });
}

export const countDelivered = (sink: string): void => measure({ type: 'delivery', sink, outcome: 'delivered' });

/** The confident suggestions that bring a table new rows, or null if it has gone. They hold no cell values. */
export async function currentSuggestions(
  service: SuggestionService,
  id: string,
  k?: number,
): Promise<Suggestions | null> {
  try {
    const found = await service.forTable(id, { k });
    return { ...found, suggestions: found.suggestions.filter(({ repeats }) => !repeats) };
  } catch (error) {
    if (error instanceof TablekinError && error.kind === 'not-found') return null;
    throw error;
  }
}
