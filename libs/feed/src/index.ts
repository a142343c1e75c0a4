export { noteChanges } from './notes.js';
export type { SuggestionSink, SuggestionUpdate } from './sink.js';
export { SuggestionFeed } from './suggestion-feed.js';
