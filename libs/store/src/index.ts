export type { BackupContents } from './backup/entries.js';
export { restoreBackup, writeBackup } from './backup/index.js';
export { openStore } from './open-store.js';
export { type GateCheck, type ModelEntry, modelEntrySchema, STARTER_VERSION } from './registry/model-entry.js';
export { localRegistryFolder, type ModelRegistry, openModelRegistry } from './registry/model-registry.js';
export { type PackedSketch, packSketchNow, unpackSketch } from './sketch-codec.js';
export type { Documents, ListQuery, Store, StoredTable, TableIndex, TablePage, TableStamp } from './store.js';
