import { Cron } from 'croner';
import { BackgroundTask, type Logger, measure, messageOf, pause, TablekinError } from '#libs/common';
import { isBusy } from '#libs/store';
import { RunHistory } from './run-history.js';
import { Trainer, type TrainerParts } from './trainer.js';

const RESUME_CHECK_MS = 30_000;

/** Trains at the times of the cron expression, if there is one, and finishes re-embeddings that were cut short. */
export class TrainingSchedule extends BackgroundTask {
  /** @param coreShare The share of the cores that a run may take. */
  constructor(
    private readonly parts: TrainerParts & { logger: Logger },
    private readonly coreShare: number,
  ) {
    super();
  }

  protected async run(signal: AbortSignal): Promise<void> {
    const { schedule } = this.parts.settings.training;
    const cron = schedule === undefined ? null : new Cron(schedule);
    const nextTime = (): number => cron?.nextRun()?.getTime() ?? Infinity;
    let due = nextTime();
    if (cron) this.parts.logger.info('Training is scheduled', { next: cron.nextRun()?.toISOString() });
    while (!signal.aborted) {
      await this.attempt('Cannot finish re-embedding', () => this.resume());
      await pause(Math.max(0, Math.min(RESUME_CHECK_MS, due - Date.now())), signal);
      if (Date.now() < due || signal.aborted) continue;
      await this.attempt('Training failed, and the live model stays', () => this.trainIfChanged());
      due = nextTime();
    }
  }

  private async attempt(failure: string, work: () => Promise<void>): Promise<void> {
    const { logger } = this.parts;
    await work().catch((error: unknown) => {
      if (this.signal.aborted) return;
      const reason = messageOf(error);
      if (isBusy(error)) logger.debug('Another trainer is at work', { reason });
      else if (error instanceof TablekinError && error.code === 'too_few_tables')
        logger.info('Training skipped', { reason });
      else logger.error(failure, { reason });
    });
  }

  private async resume(): Promise<void> {
    const model = await this.trainer().resume();
    if (model) this.parts.logger.info('Finished an interrupted re-embedding', { model });
  }

  private async trainIfChanged(): Promise<void> {
    const { indexes, store, settings, logger } = this.parts;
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
    const { logger } = this.parts;
    return new Trainer(this.parts, {
      signal: this.signal,
      coreShare: this.coreShare,
      onInstall: (folder) => logger.info("Installing the trainer's Python packages", { folder }),
      progress: (stage) => {
        logger.info('Trainer at work', { stage });
        return () => undefined;
      },
    });
  }
}
