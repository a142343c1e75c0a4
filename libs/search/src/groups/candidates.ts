import { dot, normalise } from '#libs/common';
import type { Neighbour, SignedTable } from '#libs/tables';
import { isDuplicate } from '../match.js';
import type { Lake } from '../searcher.js';
import { FINGERPRINT_WIDTH } from '../signing/fingerprint.js';
import { Candidate, Group, type GroupKind } from './group.js';
import { type GroupKey, groupKeys, type KeyKind, NO_KEY, type Selection } from './keys.js';
import { areOneTemplate } from './one-template.js';
import { nearestFirst } from './retrieved-lake.js';

/** Tables whose names differ only by a date form a group once there are this many, counting the query. */
const FEWEST_SNAPSHOTS = 3;
/** Users want a few yearly or regional files listed separately, so other groups need more tables than fit a list. */
const FEWEST_ALIKE = 11;
/** Past this many groups of snapshots or copies with the same columns, the rest are folded as exports. */
const MOST_GROUPS_OF_A_TEMPLATE = 10;

/** Searching stops once this share of the wanted candidates is found: another search is not worth its cost. */
const ENOUGH = 0.75;
const MAX_ROUNDS = 16;
/** The fewest tables that a round retrieves, which is enough to reveal a new group. */
const SMALLEST_ROUND = 16;

/** How many of the least similar tables with the same columns are checked. The rest are assumed to belong. */
const PROBED = 16;
/** How many members of a group are read, where many other tables have its columns too. */
const MOST_READ = 256;

/**
 * A vector for finding the tables least like this one. The topic counts most, because a short export's fingerprint
 * varies by chance.
 */
const awayFrom = ({ signature: { vector } }: Candidate): Float32Array =>
  normalise(vector.map((value, i) => (i < vector.length - FINGERPRINT_WIDTH ? -3 * value : -value)));

const idsOf = (tables: Candidate[]): string[] => tables.map(({ table }) => table.id);

/**
 * Retrieves a query's nearest tables and folds them into groups. Once a group is found, later searches leave its key
 * out, so the number of searches and of tables read does not grow with its size.
 */
export class Candidates {
  private readonly seen = new Map<string, Candidate>();
  private readonly groups: Group[] = [];
  private readonly queryKeys: Candidate['keys'];
  /** The tables found by searching for the query's vector, as opposed to those read only to check a group. */
  private readonly reached = new Set<Candidate>();
  private isExhausted = false;

  constructor(
    private readonly query: SignedTable,
    private readonly lake: Lake,
  ) {
    this.queryKeys = groupKeys(query.table);
  }

  /** The nearest tables, nearest first, with each group represented by one member. */
  async leaders(wanted: number): Promise<Candidate[]> {
    for (let round = 0; round < MAX_ROUNDS && !this.isExhausted; round++) {
      const held = this.leadersOf([...this.reached]).length;
      if (held >= (round === 0 ? wanted : ENOUGH * wanted)) break;
      const limit = Math.max(SMALLEST_ROUND, wanted - held);
      const found = await this.search(this.query.signature.vector, limit);
      for (const candidate of found) this.reached.add(candidate);
      this.isExhausted = found.length < limit;
      await this.fold();
    }
    return this.leadersOf([...this.seen.values()]).slice(0, wanted);
  }

  /** The members of a group that are nearest to the query: at least `count`, if it has so many. */
  async membersOf(group: Group, count: number): Promise<Candidate[]> {
    const { seen, selection } = group;
    if (!selection) return seen;
    const { size } = await group.summary(this.lake, false);
    const reached = seen.filter((member) => this.reached.has(member));
    if (size <= seen.length || reached.length >= count) return seen;
    const except = [...(selection.except ?? []), ...idsOf(seen)];
    const more = await this.lake.nearest(this.query.signature.vector, count - reached.length, { ...selection, except });
    return [...seen, ...more.map((entry) => Object.assign(this.candidateOf(entry), { group }))];
  }

  private leadersOf(tables: Candidate[]): Candidate[] {
    return [...new Set(tables.map((table) => table.group?.leader ?? table))].sort(nearestFirst);
  }

  private candidateOf(entry: Neighbour): Candidate {
    return new Candidate(entry, dot(this.query.signature.vector, entry.signature.vector));
  }

  private get foldedKeys(): GroupKey[] {
    return this.groups.flatMap(({ selection }) => selection?.within ?? []);
  }

  /** Finds only tables that have not been seen yet and are not in a group. */
  private async search(vector: Float32Array, limit: number, within?: GroupKey): Promise<Candidate[]> {
    const selection = { within, without: this.foldedKeys, except: [...this.seen.keys()] };
    return (await this.lake.nearest(vector, limit, selection)).map((entry) => {
      const candidate = this.candidateOf(entry);
      this.seen.set(entry.table.id, candidate);
      // A group's member is only returned here if the store has not yet added group keys to its older tables.
      candidate.group = this.groups.find((group) => group.selection && group.has(entry.table));
      candidate.group?.seen.push(candidate);
      return candidate;
    });
  }

  private async fold(): Promise<void> {
    this.foldByKey('snapshots', FEWEST_SNAPSHOTS);
    this.foldByKey('copies', FEWEST_ALIKE);
    for (const [key, tables] of this.looseBy('template')) {
      const fewest = FEWEST_ALIKE - Number(this.queryKeys.template === key);
      for (let rest = tables; rest.length >= fewest;) {
        const [leader] = rest;
        const alike = new Set(rest.filter((table) => this.areAlike(leader, table)));
        if (alike.size >= fewest) await this.foldExports(leader);
        rest = rest.filter((table) => !alike.has(table));
      }
    }
  }

  private foldByKey(kind: 'snapshots' | 'copies', fewest: number): void {
    for (const [key, tables] of this.looseBy(kind)) {
      if (tables.length + Number(this.queryKeys[kind] === key) < fewest) continue;
      const rivals = this.groups.filter(({ leader }) => leader.keys.template === tables[0].keys.template);
      if (rivals.length < MOST_GROUPS_OF_A_TEMPLATE) this.addGroup(kind, key, tables, key);
    }
  }

  /**
   * Groups the exports that resemble `leader`. Equal columns do not prove equal content, so this checks the least
   * similar tables with those columns. If most pass, all tables with the key are grouped, except those that failed.
   * Otherwise it checks the nearest tables, and then the leader's folder.
   */
  private async foldExports(leader: Candidate): Promise<void> {
    const { template, folder } = leader.keys;
    const alike = (tables: Candidate[]): Candidate[] => tables.filter((table) => this.areAlike(leader, table));
    const foldWithin = (key?: GroupKey): void =>
      this.addGroup('exports', template, alike(this.looseBy('template').get(template)!), key);

    const farthest = await this.search(awayFrom(leader), PROBED, template);
    if (farthest.length < PROBED) return foldWithin();
    if (alike(farthest).length >= PROBED / 2) return foldWithin(template);

    const nearest = await this.search(leader.signature.vector, MOST_READ, template);
    if (nearest.length < MOST_READ || alike(nearest.slice(-PROBED)).length < PROBED / 2) return foldWithin();
    // The group has more members than were read. Read the folder's least similar tables, so that outliers stay out.
    await this.search(awayFrom(leader), PROBED, folder);
    const members = alike(this.looseBy('folder').get(folder)!);
    if (members.length >= MOST_READ / 2) this.addGroup('exports', template, members, folder);
    else foldWithin();
  }

  /** A duplicate of the query is never grouped with a table that has other rows, so that neither hides the other. */
  private areAlike(a: Candidate, b: Candidate): boolean {
    if (a === b || isDuplicate(a.table, b.table)) return true;
    const { table } = this.query;
    return !isDuplicate(table, a.table) && !isDuplicate(table, b.table) && areOneTemplate(a.content, b.content);
  }

  /** The tables that are in no group, by their key of one kind, nearest first. */
  private looseBy(kind: KeyKind): Map<GroupKey, Candidate[]> {
    const byKey = new Map<GroupKey, Candidate[]>();
    for (const table of [...this.seen.values()].filter(({ group }) => !group).sort(nearestFirst)) {
      const key = table.keys[kind];
      if (key !== NO_KEY) (byKey.get(key) ?? byKey.set(key, []).get(key)!).push(table);
    }
    return byKey;
  }

  /** @param within Set if the group also includes every table with this key that has not been retrieved. */
  private addGroup(kind: GroupKind, key: GroupKey, members: Candidate[], within?: GroupKey): void {
    const stem = `${kind}-${key.toString(36)}`;
    const earlier = this.groups.filter(({ id }) => id.startsWith(stem)).length;
    const id = earlier === 0 ? stem : `${stem}-${earlier + 1}`;
    const group = new Group(kind, id, members, within === undefined ? undefined : this.selectionOf(within, members));
    for (const member of members) member.group = group;
    this.groups.push(group);
  }

  private selectionOf(within: GroupKey, members: Candidate[]): Selection | undefined {
    const without = this.foldedKeys;
    if (without.includes(within)) return undefined;
    const kept = new Set(members);
    const others = [...this.seen.values()].filter(
      (table) => !kept.has(table) && Object.values(table.keys).includes(within),
    );
    return { within, without, except: idsOf(others) };
  }
}
