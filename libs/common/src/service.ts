/** A long-running part of a server process. Services start in order and stop in reverse. */
export interface Service {
  /** Names the service in `/readyz` and in logs. */
  readonly name: string;
  start(): Promise<void>;
  /** Finishes the work in flight. */
  stop(): Promise<void>;
  /** Why the service cannot work right now, or null when it can. Shows in `/readyz`. */
  problem?(): string | null;
}
