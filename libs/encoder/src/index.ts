export { type ColumnStates, type Encoder, loadEncoder } from './encoder.js';
export { headerWords } from './header-words.js';
export { type Manifest, readManifest, verifyModel } from './manifest.js';
export { slowRuntimeNotice } from './runtime.js';
export type { SequenceOptions, TokenSequence } from './sequence.js';
export type { Vocabulary } from './vocabulary.js';
