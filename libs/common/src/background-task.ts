/**
 * Work that runs for as long as its process does. As a provider it is started and stopped by Nest, which finds the two
 * hooks by their names, so nothing here needs to import it.
 */
export abstract class BackgroundTask {
  private readonly stopping = new AbortController();
  private running?: Promise<void>;
  /** Fires when the task is told to stop. */
  protected readonly signal: AbortSignal = this.stopping.signal;

  /** Must handle its own errors, and return soon after the signal fires. */
  protected abstract run(signal: AbortSignal): Promise<void>;

  /** Does not wait for the work. A task runs only once, and never after a stop. */
  async start(): Promise<void> {
    if (!this.signal.aborted) this.running ??= this.run(this.signal);
  }

  /** Waits for the work in flight. */
  async stop(): Promise<void> {
    this.stopping.abort();
    await this.running;
  }

  /** Why the task cannot work right now, each as `<name>: <reason>`. They fail `/readyz`. */
  problems(): string[] {
    return [];
  }

  onApplicationBootstrap(): Promise<void> {
    return this.start();
  }

  onApplicationShutdown(): Promise<void> {
    return this.stop();
  }
}

/** Tasks that start in the order they were added, and stop in reverse. */
export class TaskGroup extends BackgroundTask {
  private readonly tasks: BackgroundTask[] = [];

  add(...tasks: BackgroundTask[]): this {
    this.tasks.push(...tasks);
    return this;
  }

  protected async run(): Promise<void> {
    for (const task of this.tasks) await task.start();
  }

  override async start(): Promise<void> {
    await this.run();
  }

  /** A task that fails to stop does not keep the others running. */
  override async stop(): Promise<void> {
    const errors: unknown[] = [];
    for (const task of this.tasks.toReversed()) await task.stop().catch((error: unknown) => errors.push(error));
    if (errors.length > 0) throw errors[0];
  }

  override problems(): string[] {
    return this.tasks.flatMap((task) => task.problems());
  }
}
