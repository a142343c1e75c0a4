export { type ColumnStates, type Encoder, loadEncoder } from './encoder.js';
export { type Glossary, type GlossaryFile, plainLetters, type Translate } from './glossary.js';
export { headerWords } from './header-words.js';
export { type Manifest, readManifest, readsOutlines, verifyModel } from './manifest.js';
export { isUnique, TITLE_SPAN, typeOf } from './outline.js';
export { slowRuntimeNotice } from './runtime.js';
export type { SequenceOptions, TokenSequence } from './sequence.js';
export { titleWords } from './title-words.js';
export type { Vocabulary } from './vocabulary.js';
