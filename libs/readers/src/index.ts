export { discover } from './discover.js';
export { isIgnoredFile } from './folders/file-names.js';
export { owningLocation } from './folders/owning-location.js';
export { inlineSample } from './inline-sample.js';
export { assertAllowed } from './locations/allowlist.js';
export { canonicalUrl, isBeneath } from './locations/urls.js';
export { readBytes, readSource } from './read.js';
export type { ReadTable, SourceFailure, TableSource } from './source.js';
