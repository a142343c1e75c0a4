import { hashText, isRetryable, type Logger, messageOf, TablekinError } from '#libs/common';
import type { Feedback, SuggestionService, TableDirectory, Viewer } from '#libs/suggestions';
import type { TableRecord } from '#libs/tables';
import { Families } from './families.js';
import type { GroupKind, Progress } from './views.js';

const PAGE = 250;
const MATCHES = 25;
/** A lake that never stops changing is listed for at most a tenth of the time. */
const REST_PER_LISTING = 9;

interface Known {
  /** The one copy of the text, for families to share. */
  id: string;
  digest: number;
  content: string;
  /** The last listing that held it. */
  listing: number;
}

interface Listing {
  number: number;
  startedAt: number;
  /** How the lake stood when the listing began. */
  marker: string;
  cursor?: string;
}

export interface SurveyParts {
  tables: TableDirectory;
  suggestions: SuggestionService;
  feedback: Feedback;
  logger: Logger;
}

/** The families and duplicates among the tables that one viewer sees, worked out a small step at a time. */
export class Survey {
  private readonly known = new Map<string, Known>();
  /** By content hash. A lone table is kept as its id, which spares an array for nearly every table. */
  private readonly copies = new Map<string, string | string[]>();
  private readonly judged = new Set<string>();
  private readonly families: Families;
  private total = 0;
  private marker = '';
  private listing?: Listing;
  private listed = { number: 0, marker: '', restUntil: 0 };

  constructor(
    private readonly parts: SurveyParts,
    private readonly viewer: Viewer,
  ) {
    const { suggestions, feedback } = parts;
    this.families = new Families({
      matchesOf: async (id) => {
        const found = await this.unlessGone(suggestions.forTable(id, { k: MATCHES, viewer, rankOnly: true }));
        return (found?.suggestions ?? [])
          .flatMap(({ table, group }) => [table, ...(group?.others ?? [])])
          .flatMap((table) => this.known.get(table.id)?.id ?? []);
      },
      areKin: async (a, b) =>
        (await feedback.verdictsOn(a)).get(b) !== 'dismissed' &&
        !!(await this.unlessGone(suggestions.compare(a, b, viewer)))?.suggestion.confident,
    });
  }

  get size(): number {
    return this.known.size;
  }

  get progress(): Progress {
    const done = this.marker === this.listed.marker && !this.hasWork;
    return { tables: this.total, placed: Math.min(this.total, this.size - this.families.unplaced), done };
  }

  get hasWork(): boolean {
    return this.shouldList || this.judged.size > 0 || this.families.unplaced > 0;
  }

  private get shouldList(): boolean {
    return !!this.listing || (this.marker !== this.listed.marker && performance.now() >= this.listed.restUntil);
  }

  /** Notices a table that any process has added, changed or removed. */
  async lookForChanges(): Promise<void> {
    const { tables, total } = await this.parts.tables.page({ order: 'recent', limit: 1 }, this.viewer);
    this.total = total;
    this.marker = JSON.stringify([total, tables[0]?.id, tables[0]?.version, tables[0]?.indexedAt]);
  }

  noteVerdict(ids: string[]): void {
    if (ids.every((id) => this.known.has(id))) for (const id of ids) this.judged.add(id);
  }

  /** Lists one page of tables, or places one table. Calls must not overlap. */
  async step(): Promise<void> {
    for (const id of this.judged) if (this.known.has(id)) this.families.add(id);
    this.judged.clear();
    await (this.shouldList ? this.listPage() : this.families.placeNext());
  }

  /** Largest first. */
  groups(kind: GroupKind): (readonly string[])[] {
    const groups: (readonly string[])[] = [];
    if (kind === 'duplicates') {
      for (const ids of this.copies.values()) if (Array.isArray(ids)) groups.push(ids);
    } else {
      for (const ids of this.families.all()) if (!this.areAllCopies(ids)) groups.push(ids);
    }
    return groups.sort((a, b) => b.length - a.length);
  }

  groupOf(kind: GroupKind, id: string): readonly string[] {
    const ids = kind === 'families' ? this.families.containing(id) : this.copiesOf(id);
    return !ids || (kind === 'families' && this.areAllCopies(ids)) ? [] : ids;
  }

  private copiesOf(id: string): string[] | undefined {
    const ids = this.copies.get(this.known.get(id)?.content ?? '');
    return Array.isArray(ids) ? ids : undefined;
  }

  private areAllCopies(ids: readonly string[]): boolean {
    const { content } = this.known.get(ids[0])!;
    return content !== '' && ids.every((id) => this.known.get(id)!.content === content);
  }

  private async listPage(): Promise<void> {
    this.listing ??= { number: this.listed.number + 1, startedAt: performance.now(), marker: this.marker };
    const { number, startedAt, marker, cursor } = this.listing;
    const { tables, next } = await this.parts.tables.page({ cursor, limit: PAGE }, this.viewer);
    for (const table of tables) this.note(table, number);
    if (next) {
      this.listing.cursor = next;
      return;
    }
    for (const [id, { listing }] of this.known) if (listing !== number) this.forget(id);
    const now = performance.now();
    this.listed = { number, marker, restUntil: now + (now - startedAt) * REST_PER_LISTING };
    this.listing = undefined;
  }

  private note({ id, digest, contentHash: content }: TableRecord, listing: number): void {
    const before = this.known.get(id);
    if (before?.digest === hashText(digest)) {
      before.listing = listing;
      return;
    }
    if (before) this.forget(id);
    this.known.set(id, { id, digest: hashText(digest), content, listing });
    this.families.add(id);
    if (content === '') return;
    const others = this.copies.get(content);
    if (Array.isArray(others)) others.push(id);
    else this.copies.set(content, others === undefined ? id : [others, id]);
  }

  private forget(id: string): void {
    const { content } = this.known.get(id)!;
    const copies = this.copiesOf(id);
    copies?.splice(copies.indexOf(id), 1);
    if (!copies) this.copies.delete(content);
    else if (copies.length === 1) this.copies.set(content, copies[0]);
    this.known.delete(id);
    this.families.remove(id);
  }

  /** One table that is gone, or cannot be searched, must not hold up the rest. An outage should. */
  private async unlessGone<T>(work: Promise<T>): Promise<T | undefined> {
    try {
      return await work;
    } catch (error) {
      if (isRetryable(error)) throw error;
      const gone = error instanceof TablekinError && error.kind === 'not-found';
      if (!gone) this.parts.logger.warn('The overview left a table out', { reason: messageOf(error) });
      return undefined;
    }
  }
}
