import { readFile } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { z } from 'zod';
import { mapInOrder, packagePath, TablekinError } from '#libs/common';
import type { Settings } from '#libs/config';
import { FolderObjects, type ObjectStorage, S3Objects } from '#libs/object-storage';
import { type ModelEntry, modelEntrySchema, SAFE_NAME, starterEntry, STARTERS } from './model-entry.js';

const RECORD_FORMAT = 1;
const MANIFEST = 'manifest.json';

const checksumsSchema = z.record(z.string().regex(SAFE_NAME), z.string().regex(/^[0-9a-f]{64}$/));
const recordSchema = z.object({ format: z.literal(RECORD_FORMAT), entry: modelEntrySchema, files: checksumsSchema });
type VersionRecord = z.infer<typeof recordSchema>;

async function sha256(bytes: Uint8Array): Promise<string> {
  return Buffer.from(await crypto.subtle.digest('SHA-256', bytes as Uint8Array<ArrayBuffer>)).toString('hex');
}

async function holds(storage: ObjectStorage, key: string, checksum: string): Promise<boolean> {
  const bytes = await storage.read(key);
  return bytes !== null && (await sha256(bytes)) === checksum;
}

const corrupt = (version: string, problem: string): TablekinError =>
  new TablekinError('unreadable', 'model_corrupt', `Model ${version} is corrupt: ${problem}`);

function parseRecord(version: string, bytes: Uint8Array): VersionRecord {
  let data: { format?: unknown } | null;
  try {
    data = JSON.parse(Buffer.from(bytes).toString('utf8'));
  } catch {
    data = null;
  }
  if (typeof data?.format === 'number' && data.format > RECORD_FORMAT) {
    throw new TablekinError('conflict', 'model_too_new', `Model ${version} was stored by a newer tablekin. Upgrade.`);
  }
  const record = recordSchema.safeParse(data);
  if (!record.success) throw corrupt(version, 'its record cannot be read');
  return record.data;
}

/**
 * Immutable model versions. Each is a record under `versions/` that names its files by checksum, so versions share the
 * files under `blobs/` that training did not change. Processes run a model from a verified copy in their data folder.
 */
export class ModelRegistry {
  private readonly cache: FolderObjects;
  private readonly folders = new Map<string, Promise<string>>();
  private readonly entries = new Map<string, ModelEntry>();

  constructor(
    private readonly storage: ObjectStorage,
    private readonly cacheFolder: string,
  ) {
    this.cache = new FolderObjects(cacheFolder);
  }

  /** A local folder with the version's files. */
  folderOf(version: string): Promise<string> {
    const shipped = STARTERS.get(version);
    if (shipped) return Promise.resolve(packagePath(shipped));
    let folder = this.folders.get(version);
    if (!folder) {
      folder = this.fetch(version);
      this.folders.set(version, folder);
      folder.catch(() => this.folders.delete(version));
    }
    return folder;
  }

  async get(version: string): Promise<ModelEntry> {
    if (STARTERS.has(version)) return starterEntry(version);
    if (!this.entries.has(version)) this.entries.set(version, (await this.record(version)).entry);
    return this.entries.get(version)!;
  }

  /** Newest first, so the starters are last. A damaged record is listed as rejected, with the cause. */
  async list(): Promise<ModelEntry[]> {
    const names = (await this.storage.names('versions')).filter((name) => name.endsWith('.json'));
    const entryOf = (version: string): Promise<ModelEntry> =>
      this.get(version).catch((error: unknown) => {
        if (!(error instanceof TablekinError) || error.retryable) throw error;
        return { ...starterEntry(version), status: 'rejected', reason: error.message };
      });
    const entries: ModelEntry[] = [];
    for await (const entry of mapInOrder(names, 8, (name) => entryOf(name.slice(0, -'.json'.length)))) {
      entries.push(entry);
    }
    return [
      ...entries.sort((a, b) => (b.createdAt ?? '').localeCompare(a.createdAt ?? '')),
      ...[...STARTERS.keys()].map(starterEntry),
    ];
  }

  /** Stores the model in `folder`. The record goes last, so a version is either whole or absent. */
  async add(entry: ModelEntry, folder: string): Promise<void> {
    const { version } = entry;
    if (!SAFE_NAME.test(version) || STARTERS.has(version)) {
      throw new TablekinError('invalid', 'invalid_model_version', `"${version}" cannot name a model version`);
    }
    const manifest = await readFile(join(folder, MANIFEST));
    const files = checksumsSchema.parse(JSON.parse(manifest.toString('utf8')).files);
    files[MANIFEST] = await sha256(manifest);
    for (const [name, checksum] of Object.entries(files)) {
      const bytes = await readFile(join(folder, name));
      if ((await sha256(bytes)) !== checksum) throw corrupt(version, `${name} does not match its checksum`);
      if (!(await holds(this.storage, `blobs/${checksum}`, checksum)))
        await this.storage.write(`blobs/${checksum}`, bytes);
    }
    const record: VersionRecord = { format: RECORD_FORMAT, entry, files };
    if (!(await this.storage.create(`versions/${version}.json`, Buffer.from(JSON.stringify(record, null, 2))))) {
      throw new TablekinError('conflict', 'model_exists', `Model ${version} exists already, and cannot be replaced`);
    }
  }

  private async record(version: string): Promise<VersionRecord> {
    const bytes = SAFE_NAME.test(version) ? await this.storage.read(`versions/${version}.json`) : null;
    if (bytes) return parseRecord(version, bytes);
    const message = `The registry has no model "${version}". \`tablekin models list\` shows those it has.`;
    throw new TablekinError('not-found', 'model_not_found', message);
  }

  /** A copy that is here already needs no registry, so a restart survives an outage of S3. */
  private async fetch(version: string): Promise<string> {
    const filesKey = `versions/${version}.json`;
    const known = SAFE_NAME.test(version) ? await this.cachedRecord(version, filesKey) : null;
    const record = known ?? (await this.record(version));
    for (const [name, checksum] of Object.entries(record.files)) {
      const [key, blob] = [`models/${version}/${name}`, `blobs/${checksum}`];
      if (await holds(this.cache, key, checksum)) continue;
      if (!(await holds(this.cache, blob, checksum))) {
        const bytes = await this.storage.read(blob);
        if (!bytes) throw corrupt(version, `${name} is missing from the registry`);
        if ((await sha256(bytes)) !== checksum) throw corrupt(version, `${name} does not match its checksum`);
        await this.cache.write(blob, bytes);
      }
      await this.cache.alias(blob, key);
    }
    if (!known) await this.cache.write(filesKey, Buffer.from(JSON.stringify(record)));
    return join(this.cacheFolder, 'models', version);
  }

  private async cachedRecord(version: string, key: string): Promise<VersionRecord | null> {
    try {
      const bytes = await this.cache.read(key);
      return bytes && parseRecord(version, bytes);
    } catch {
      return null;
    }
  }
}

/** Where the registry is, unless the `models` setting names another place. */
export const localRegistryFolder = ({ data }: Settings): string => join(data, 'models');

function openStorage(settings: Settings): ObjectStorage {
  const location = settings.models ?? localRegistryFolder(settings);
  if (location.startsWith('s3://')) {
    return new S3Objects(location, settings, ({ refused, reason, cause }) => {
      const message = `Cannot use the model registry at ${location}: ${reason}`;
      return refused
        ? new TablekinError('internal', 'model_registry_refused', message, { cause })
        : new TablekinError('unavailable', 'model_registry_unavailable', message, { cause });
    });
  }
  return new FolderObjects(resolve(location.startsWith('file://') ? fileURLToPath(location) : location));
}

export function openModelRegistry(settings: Settings): ModelRegistry {
  return new ModelRegistry(openStorage(settings), resolve(settings.data, 'model-cache'));
}
