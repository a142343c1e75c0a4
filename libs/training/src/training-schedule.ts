import { Cron } from 'croner';
import { measure, messageOf, pause, type Service, TablekinError } from '#libs/common';
import type { Tablekin } from '#libs/suggestions';
import { isBusy } from './lease.js';
import { RunHistory } from './run-history.js';
import { Trainer } from './trainer.js';

const RESUME_CHECK_MS = 30_000;

/** Trains at the times of the cron expression, if there is one, and finishes re-embeddings that were cut short. */
export class TrainingSchedule implements Service {
  readonly name = 'training';
  private readonly stopping = new AbortController();
  private running?: Promise<void>;

  /** @param coreShare The share of the cores that a run may take. */
  constructor(
    private readonly tablekin: Tablekin,
    private readonly coreShare: number,
  ) {}

  async start(): Promise<void> {
    this.running = this.loop();
  }

  async stop(): Promise<void> {
    this.stopping.abort();
    await this.running;
  }

  private async loop(): Promise<void> {
    const { signal } = this.stopping;
    const { schedule } = this.tablekin.settings.training;
    const cron = schedule === undefined ? null : new Cron(schedule);
    const nextTime = (): number => cron?.nextRun()?.getTime() ?? Infinity;
    let due = nextTime();
    if (cron) this.tablekin.logger.info('Training is scheduled', { next: cron.nextRun()?.toISOString() });
    while (!signal.aborted) {
      await this.attempt('Cannot finish re-embedding', () => this.resume());
      await pause(Math.max(0, Math.min(RESUME_CHECK_MS, due - Date.now())), signal);
      if (Date.now() < due || signal.aborted) continue;
      await this.attempt('Training failed, and the live model stays', () => this.trainIfChanged());
      due = nextTime();
    }
  }

  private async attempt(failure: string, work: () => Promise<void>): Promise<void> {
    const { logger } = this.tablekin;
    await work().catch((error: unknown) => {
      if (this.stopping.signal.aborted) return;
      const reason = messageOf(error);
      if (isBusy(error)) logger.debug('Another trainer is at work', { reason });
      else if (error instanceof TablekinError && error.code === 'too_few_tables')
        logger.info('Training skipped', { reason });
      else logger.error(failure, { reason });
    });
  }

  private async resume(): Promise<void> {
    const model = await this.trainer().resume();
    if (model) this.tablekin.logger.info('Finished an interrupted re-embedding', { model });
  }

  private async trainIfChanged(): Promise<void> {
    const { indexes, store, settings, logger } = this.tablekin;
    const history = new RunHistory(store);
    if (!(await indexes.read((index) => history.hasChanged(index, settings.training.minChangedShare)))) {
      logger.info('Training skipped', { reason: 'too few tables have changed since the last run' });
      measure({ type: 'training', outcome: 'skipped', seconds: 0 });
      return;
    }
    const { version, status, reason } = await this.trainer().train();
    logger.info(`Trained a model, which was ${status}`, { model: version, reason: reason ?? undefined });
  }

  private trainer(): Trainer {
    const { logger } = this.tablekin;
    return new Trainer(this.tablekin, {
      signal: this.stopping.signal,
      coreShare: this.coreShare,
      onInstall: (folder) => logger.info("Installing the trainer's Python packages", { folder }),
      progress: (stage) => {
        logger.info('Trainer at work', { stage });
        return () => undefined;
      },
    });
  }
}
