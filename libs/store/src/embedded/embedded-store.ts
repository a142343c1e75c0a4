import { mkdir, readdir, rm } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import type { IndexSpec } from '#libs/tables';
import { indexGone } from '../errors.js';
import {
  activated,
  entriesOf,
  entryFor,
  type IndexRoles,
  initialised,
  newEntry,
  NO_INDEXES,
  stateOf,
  withBuild,
  withoutBuild,
} from '../index-state.js';
import type { Documents, IndexState, Store, TableIndex } from '../store.js';
import { Database } from './database.js';
import { DOCUMENTS_SCHEMA, EmbeddedDocuments } from './embedded-documents.js';
import { EmbeddedIndex } from './embedded-index.js';
import { IndexFile } from './index-file.js';

const INDEX_FILE = /^index-([0-9a-f]+)\.db/;

/** `store.db` holds the documents. Each index has its own file, so that dropping one is instant and frees its space. */
export class EmbeddedStore implements Store {
  private readonly files = new Map<string, Promise<IndexFile>>();
  private readonly own: Documents<IndexRoles>;

  private constructor(
    private readonly folder: string,
    private readonly database: Database,
  ) {
    this.own = this.documents('');
  }

  static async open(data: string): Promise<EmbeddedStore> {
    const folder = resolve(data);
    await mkdir(folder, { recursive: true, mode: 0o700 });
    return new EmbeddedStore(folder, await Database.open(join(folder, 'store.db'), DOCUMENTS_SCHEMA));
  }

  async state(): Promise<IndexState> {
    return stateOf(await this.roles());
  }

  index(spec: IndexSpec): TableIndex {
    return new EmbeddedIndex(spec, () => this.fileFor(spec));
  }

  async initialise(spec: IndexSpec): Promise<IndexSpec> {
    return (await this.change((roles) => initialised(roles, newEntry(spec)))).live!.spec;
  }

  async beginBuild(spec: IndexSpec): Promise<void> {
    await this.change((roles) => withBuild(roles, newEntry(spec)));
  }

  async activate(spec: IndexSpec): Promise<void> {
    await this.change((roles) => activated(roles, spec));
  }

  async cancelBuild(): Promise<void> {
    await this.change(withoutBuild);
  }

  async dropRetired(): Promise<void> {
    // A file is made after its entry, so one that is listed first and has no entry afterwards is dead.
    const names = await readdir(this.folder);
    const roles = await this.change((current) => ({ ...current, retired: [] }));
    await this.closeDropped(roles);
    const kept = entriesOf(roles).map((entry) => entry.key);
    for (const name of names) {
      const key = INDEX_FILE.exec(name)?.[1];
      // Windows refuses while another process has the file open; a later call removes it.
      if (key && !kept.includes(key)) await rm(join(this.folder, name)).catch(() => undefined);
    }
  }

  documents<T>(space: string): Documents<T> {
    return new EmbeddedDocuments(this.database, space);
  }

  async close(): Promise<void> {
    await this.database.close();
    await this.closeDropped(NO_INDEXES);
  }

  private async roles(): Promise<IndexRoles> {
    const roles = (await this.own.get('indexes')) ?? NO_INDEXES;
    await this.closeDropped(roles);
    return roles;
  }

  private async change(change: (roles: IndexRoles) => IndexRoles): Promise<IndexRoles> {
    return (await this.own.update('indexes', (roles) => change(roles ?? NO_INDEXES)))!;
  }

  private async fileFor(spec: IndexSpec): Promise<IndexFile> {
    const entry = entryFor(await this.roles(), spec);
    if (!entry) throw indexGone(spec);
    let file = this.files.get(entry.key);
    if (!file) {
      file = IndexFile.open(join(this.folder, `index-${entry.key}.db`), entry.spec.dimensions);
      this.files.set(entry.key, file);
      file.catch(() => this.files.delete(entry.key));
    }
    return file;
  }

  private async closeDropped(roles: IndexRoles): Promise<void> {
    const kept = entriesOf(roles).map((entry) => entry.key);
    const dropped = [...this.files].filter(([key]) => !kept.includes(key));
    for (const [key] of dropped) this.files.delete(key);
    await Promise.allSettled(dropped.map(async ([, file]) => (await file).database.close()));
  }
}
