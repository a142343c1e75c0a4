/** Bytes under keys, in a folder or a bucket. Keys look like `versions/a.json`, and a write is all or nothing. */
export interface ObjectStorage {
  read(key: string): Promise<Uint8Array | null>;
  write(key: string, bytes: Uint8Array): Promise<void>;
  /** False, and nothing changes, if the key exists. */
  create(key: string, bytes: Uint8Array): Promise<boolean>;
  /** The last part of each key in the folder. */
  names(folder: string): Promise<string[]>;
}
