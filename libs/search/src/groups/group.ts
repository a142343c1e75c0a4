import type { Neighbour, Signature, TableRecord } from '#libs/tables';
import { type Profile, profileOf } from '../judging/profile.js';
import type { Lake, Match, Member } from '../searcher.js';
import { type GroupKey, groupKeys, isSelected, type KeyKind, type Selection } from './keys.js';
import { type Content, contentOf } from './one-template.js';

/** The most members that a group lists by name. Its size still counts all of them. */
const MAX_OTHERS = 1000;

/** A table that was retrieved. Most members of a group are never judged, so its signature is unpacked only on demand. */
export class Candidate implements Neighbour {
  readonly table: TableRecord;
  readonly signature: Signature;
  readonly keys: Record<KeyKind, GroupKey>;
  group?: Group;
  private knownProfile?: Profile;
  private knownContent?: Content;

  /** @param similarity To the query, even if a search for another vector found it. */
  constructor(
    { table, signature }: Neighbour,
    readonly similarity: number,
  ) {
    this.table = table;
    this.signature = signature;
    this.keys = groupKeys(table);
  }

  get profile(): Profile {
    return (this.knownProfile ??= profileOf(this));
  }

  get content(): Content {
    return (this.knownContent ??= contentOf(this));
  }
}

export type GroupKind = 'snapshots' | 'copies' | 'exports';

type Summary = NonNullable<Match['group']>;

const byId = (a: Member, b: Member): number => (a.id < b.id ? -1 : 1);

/** Snapshots, copies or exports of one table, which share a single place in a list of suggestions. */
export class Group {
  private readonly summaries = new Map<boolean, Promise<Summary>>();

  /**
   * @param seen The members that were retrieved, nearest first. The first represents the group.
   * @param selection Finds every member in the lake. Without it, `seen` is the whole group.
   */
  constructor(
    readonly kind: GroupKind,
    readonly id: string,
    readonly seen: Candidate[],
    readonly selection?: Selection,
  ) {}

  get leader(): Candidate {
    return this.seen[0];
  }

  has(table: TableRecord): boolean {
    return this.selection ? isSelected(table, this.selection) : this.seen.some((seen) => seen.table.id === table.id);
  }

  summary(lake: Lake, withOthers: boolean): Promise<Summary> {
    if (!this.summaries.has(withOthers)) this.summaries.set(withOthers, this.summarise(lake, withOthers));
    return this.summaries.get(withOthers)!;
  }

  private async summarise(lake: Lake, withOthers: boolean): Promise<Summary> {
    const { id, selection, leader } = this;
    const limit = withOthers ? MAX_OTHERS : 0;
    const seen = this.seen.slice(1).map(({ table }) => table);
    const stored =
      selection &&
      (await lake.members({ ...selection, except: [...(selection.except ?? []), leader.table.id] }, limit));
    // The store can count fewer members than were seen while it is still adding keys to an earlier release's tables.
    const { total, tables } = stored && stored.total >= seen.length ? stored : { total: seen.length, tables: seen };
    return { id, size: total + 1, others: tables.slice(0, limit).sort(byId) };
  }
}
