import { channel } from 'node:diagnostics_channel';

/** Something worth counting or timing. Labels come from small fixed sets, and never hold a table id. */
export type Measurement =
  | { type: 'event'; source: string; outcome: 'indexed' | 'unchanged' | 'deleted' | 'stale' | 'skipped' | 'failed' }
  | { type: 'stage'; stage: 'read' | 'encode' | 'store' | 'search' | 'publish'; seconds: number }
  | { type: 'landing'; source: string; seconds: number }
  | { type: 'query'; seconds: number; candidates: number }
  | { type: 'request'; route: string; method: string; status: number; seconds: number }
  | { type: 'feedback'; verdict: 'accepted' | 'dismissed' }
  | { type: 'consumer-lag'; topic: string; partition: number; lag: number }
  | { type: 'failed-write' }
  | { type: 'dead-letter'; code: string }
  | { type: 'delivery'; sink: string; outcome: 'delivered' | 'retried' | 'dropped' }
  | { type: 'training'; outcome: 'promoted' | 'rejected' | 'failed' | 'skipped'; seconds: number };

// A channel lets every library report without depending on the metrics client.
const measurements = channel('tablekin:measurement');

/** Reaches the listeners of this thread only. */
export function measure(measurement: Measurement): void {
  measurements.publish(measurement);
}

/** @returns A function that stops listening. */
export function onMeasurement(listener: (measurement: Measurement) => void): () => void {
  const receive = (message: unknown): void => listener(message as Measurement);
  measurements.subscribe(receive);
  return () => measurements.unsubscribe(receive);
}

/** @returns A function that gives the seconds since this call. */
export function stopwatch(): () => number {
  const start = performance.now();
  return () => (performance.now() - start) / 1000;
}
