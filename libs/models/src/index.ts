export { type GateCheck, type ModelEntry, modelEntrySchema, STARTER_VERSION } from './model-entry.js';
export { localRegistryFolder, type ModelRegistry, openModelRegistry } from './model-registry.js';
