import { Counter, exponentialBuckets, Gauge, Histogram, type Registry } from 'prom-client';
import { type Measurement, onMeasurement } from '#libs/common';

const QUICK_SECONDS = [0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10];
const LANDING_SECONDS = [0.05, 0.1, 0.25, 0.5, 1, 2, 5, 10, 30, 60, 300, 1800];

type Recorders = { [T in Measurement['type']]: (measurement: Extract<Measurement, { type: T }>) => void };

function recordersFor(registry: Registry): Recorders {
  const registers = [registry];
  const counter = (name: string, help: string, labelNames: string[]): Counter =>
    new Counter({ name: `tablekin_${name}`, help, labelNames, registers });
  const gauge = (name: string, help: string, labelNames: string[]): Gauge =>
    new Gauge({ name: `tablekin_${name}`, help, labelNames, registers });
  const histogram = (name: string, help: string, labelNames: string[], buckets: number[]): Histogram =>
    new Histogram({ name: `tablekin_${name}`, help, labelNames, buckets, registers });

  const events = counter('events_total', 'Table events, by where they came from and how they ended.', [
    'source',
    'outcome',
  ]);
  const stages = histogram(
    'stage_duration_seconds',
    'Time that one table spends in a stage.',
    ['stage'],
    QUICK_SECONDS,
  );
  const landings = histogram(
    'landing_duration_seconds',
    'Time from a table landing until it has suggestions.',
    ['source'],
    LANDING_SECONDS,
  );
  const queries = histogram('query_duration_seconds', 'Time to find the suggestions for one table.', [], QUICK_SECONDS);
  const pools = histogram('query_candidates', 'Candidates retrieved for one query.', [], exponentialBuckets(1, 2, 11));
  const requests = histogram(
    'http_request_duration_seconds',
    'Time to answer a request.',
    ['route', 'method', 'status'],
    QUICK_SECONDS,
  );
  const feedback = counter('feedback_total', 'Suggestions accepted or dismissed.', ['verdict']);
  const lag = gauge('consumer_lag_messages', 'Messages that the consumer group has yet to commit.', [
    'topic',
    'partition',
  ]);
  const failedWrites = counter('store_write_failures_total', 'Writes that the store failed, as on a full disk.', []);
  const deadLetters = counter('dead_letters_total', 'Events sent to the dead-letter topic, by error code.', ['code']);
  const deliveries = counter('deliveries_total', 'Attempts to deliver suggestions to a sink.', ['sink', 'outcome']);
  const trainings = counter('training_runs_total', 'Training runs in this process, by how they ended.', ['outcome']);
  const trainingTime = gauge('training_duration_seconds', 'Length of the last training run in this process.', []);

  // A series that first appears at 1 shows no increase, so the ones that alerts watch start at 0.
  for (const verdict of ['accepted', 'dismissed']) feedback.inc({ verdict }, 0);
  for (const outcome of ['promoted', 'rejected', 'failed', 'skipped']) trainings.inc({ outcome }, 0);

  return {
    event: ({ source, outcome }) => events.inc({ source, outcome }),
    stage: ({ stage, seconds }) => stages.observe({ stage }, seconds),
    landing: ({ source, seconds }) => landings.observe({ source }, seconds),
    query: ({ seconds, candidates }) => {
      queries.observe(seconds);
      pools.observe(candidates);
    },
    request: ({ route, method, status, seconds }) => requests.observe({ route, method, status }, seconds),
    feedback: ({ verdict }) => feedback.inc({ verdict }),
    'consumer-lag': ({ topic, partition, lag: messages }) => lag.set({ topic, partition }, messages),
    'failed-write': () => failedWrites.inc(),
    'dead-letter': ({ code }) => deadLetters.inc({ code }),
    delivery: ({ sink, outcome }) => deliveries.inc({ sink, outcome }),
    training: ({ outcome, seconds }) => {
      trainings.inc({ outcome });
      if (outcome !== 'skipped') trainingTime.set(seconds);
    },
  };
}

/** Turns what the libraries measure into metrics. @returns A function that stops. */
export function recordActivity(registry: Registry): () => void {
  const recorders = recordersFor(registry);
  return onMeasurement((measurement) =>
    (recorders[measurement.type] as (measurement: Measurement) => void)(measurement),
  );
}
