import { randomBytes } from 'node:crypto';
import { TablekinError } from '#libs/common';
import { indexName, type IndexSpec } from '#libs/tables';
import type { IndexState } from './store.js';

/** One life of an index. A spec that is built again gets a new key, so a late drop or write cannot reach it. */
export interface IndexEntry {
  spec: IndexSpec;
  key: string;
}

/** Which indexes exist. Each store keeps it as one document, and changes it with the functions below. */
export interface IndexRoles {
  live: IndexEntry | null;
  building: IndexEntry | null;
  /** Still readable, until they are dropped. */
  retired: IndexEntry[];
}

export const NO_INDEXES: IndexRoles = { live: null, building: null, retired: [] };

export const newEntry = (spec: IndexSpec): IndexEntry => ({ spec, key: randomBytes(6).toString('hex') });

const holds = (entry: IndexEntry | null, spec: IndexSpec): boolean =>
  entry !== null && indexName(entry.spec) === indexName(spec);

const retiring = ({ retired }: IndexRoles, entry: IndexEntry | null): IndexEntry[] =>
  entry ? [entry, ...retired] : retired;

export function stateOf({ live, building }: IndexRoles): IndexState {
  return { live: live?.spec ?? null, building: building?.spec ?? null };
}

export function entriesOf({ live, building, retired }: IndexRoles): IndexEntry[] {
  return [live, building, ...retired].filter((entry) => entry !== null);
}

export function entryFor(roles: IndexRoles, spec: IndexSpec): IndexEntry | undefined {
  return entriesOf(roles).find((entry) => holds(entry, spec));
}

export function initialised(roles: IndexRoles, entry: IndexEntry): IndexRoles {
  if (roles.live) return roles;
  return holds(roles.building, entry.spec) ? activated(roles, entry.spec) : { ...roles, live: entry };
}

export function withBuild(roles: IndexRoles, entry: IndexEntry): IndexRoles {
  if (holds(roles.live, entry.spec)) {
    throw new TablekinError('conflict', 'index_is_live', `The index ${indexName(entry.spec)} is live already`);
  }
  if (holds(roles.building, entry.spec)) return roles;
  return { live: roles.live, building: entry, retired: retiring(roles, roles.building) };
}

export function activated(roles: IndexRoles, spec: IndexSpec): IndexRoles {
  if (!holds(roles.building, spec)) {
    throw new TablekinError('conflict', 'index_not_building', `The index ${indexName(spec)} is not being built`);
  }
  return { live: roles.building, building: null, retired: retiring(roles, roles.live) };
}

export function withoutBuild(roles: IndexRoles): IndexRoles {
  return { live: roles.live, building: null, retired: retiring(roles, roles.building) };
}
