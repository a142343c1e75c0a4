import { Inject, Injectable } from '@nestjs/common';
import { BackgroundTask, LOGGER, type Logger, messageOf, pause, TablekinError } from '#libs/common';
import { Indexes } from '#libs/indexing';
import { Feedback, SuggestionService, TableDirectory, type Viewer } from '#libs/suggestions';
import { indexName } from '#libs/tables';
import { Survey } from './survey.js';
import { entryOf, type GroupKind, type GroupList, type GroupMembers, type Paging } from './views.js';

/** Work goes on for this long after the last request for it. */
const WANTED_MS = 10_000;
const KEPT_MS = 3_600_000;
const SWEEP_MS = 60_000;
/** How long a request waits for the work, so that a small lake is answered whole at once. */
const PATIENCE_MS = 400;
const MAX_SURVEYS = 64;
const MAX_TABLES_KEPT = 200_000;
const MEMBERS_SHOWN = 6;

interface Kept {
  survey: Survey;
  index: string;
  askedAt: number;
}

/**
 * The lake's families and duplicates. They are worked out in the background, only while someone is asking, and with at
 * most half of the main thread. Each set of namespaces gets a survey of its own, so that a table which a viewer cannot
 * see has no effect on what that viewer is told.
 */
@Injectable()
export class Overview extends BackgroundTask {
  /** Least recently asked for first. */
  private readonly surveys = new Map<string, Kept>();
  private working?: Promise<void>;

  constructor(
    @Inject(LOGGER) private readonly logger: Logger,
    @Inject(Indexes) private readonly indexes: Indexes,
    @Inject(Feedback) private readonly feedback: Feedback,
    @Inject(TableDirectory) private readonly tables: TableDirectory,
    @Inject(SuggestionService) private readonly suggestions: SuggestionService,
  ) {
    super();
  }

  protected async run(signal: AbortSignal): Promise<void> {
    const stopListening = this.feedback.onChange(async (ids) => {
      for (const { survey } of this.surveys.values()) survey.noteVerdict(ids);
    });
    while (!signal.aborted) {
      this.sweep();
      await pause(SWEEP_MS, signal);
    }
    stopListening();
    await this.working;
  }

  async groups(kind: GroupKind, { offset, limit }: Paging, viewer: Viewer): Promise<GroupList> {
    const survey = await this.surveyFor(viewer);
    const { progress } = survey;
    const all = survey.groups(kind);
    const tables = all.reduce((sum, ids) => sum + ids.length, 0);
    const shown = all
      .slice(offset, offset + limit)
      .map((ids) => ({ size: ids.length, ids: ids.slice(0, MEMBERS_SHOWN) }));
    const groups: GroupList['groups'] = [];
    for (const { size, ids } of shown) {
      const members = await this.tables.records(ids, viewer);
      if (members.length > 0) groups.push({ size, columns: members[0].columns, tables: members.map(entryOf) });
    }
    return { progress, total: all.length, tables, groups };
  }

  /** The group that a table is in. Empty if it is in none so far. */
  async members(kind: GroupKind, id: string, { offset, limit }: Paging, viewer: Viewer): Promise<GroupMembers> {
    await this.tables.record(id, viewer);
    const survey = await this.surveyFor(viewer);
    const { progress } = survey;
    const ids = survey.groupOf(kind, id);
    const total = ids.length;
    const members = await this.tables.records(ids.slice(offset, offset + limit), viewer);
    return { progress, total, tables: members.map(entryOf) };
  }

  private async surveyFor({ namespaces, isVisible }: Viewer): Promise<Survey> {
    if (isVisible) {
      throw new TablekinError('forbidden', 'limited_token', 'The overview cannot apply a check on each table');
    }
    const index = indexName((await this.indexes.state()).live);
    const key = JSON.stringify(namespaces ? [...new Set(namespaces)].sort() : null);
    const kept = this.surveys.get(key);
    const { tables, suggestions, feedback, logger } = this;
    const survey =
      kept?.index === index ? kept.survey : new Survey({ tables, suggestions, feedback, logger }, { namespaces });
    this.surveys.delete(key);
    this.surveys.set(key, { survey, index, askedAt: performance.now() });
    this.sweep();

    await survey.lookForChanges();
    if (survey.hasWork && !this.working) {
      this.working = this.work().finally(() => (this.working = undefined));
      await Promise.race([this.working, pause(PATIENCE_MS)]);
    }
    return survey;
  }

  /** Ends on an error, such as an outage of the store. The next request takes the work up where it stopped. */
  private async work(): Promise<void> {
    const { signal } = this;
    const isDue = ({ survey, askedAt }: Kept): boolean => survey.hasWork && performance.now() - askedAt < WANTED_MS;
    try {
      for (let due; (due = [...this.surveys.values()].filter(isDue)).length > 0;) {
        for (const { survey } of due) {
          if (signal.aborted) return;
          const startedAt = performance.now();
          await survey.step();
          await pause(performance.now() - startedAt, signal);
        }
      }
    } catch (error) {
      this.logger.warn('The overview was interrupted', { reason: messageOf(error) });
    }
  }

  private sweep(): void {
    let tables = [...this.surveys.values()].reduce((sum, { survey }) => sum + survey.size, 0);
    for (const [key, { survey, askedAt }] of this.surveys) {
      const idleMs = performance.now() - askedAt;
      const crowded = this.surveys.size > MAX_SURVEYS || (tables > MAX_TABLES_KEPT && idleMs > WANTED_MS);
      if (!crowded && idleMs < KEPT_MS) break;
      this.surveys.delete(key);
      tables -= survey.size;
    }
  }
}
