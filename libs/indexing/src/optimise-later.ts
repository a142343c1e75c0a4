import { setFlagsFromString } from 'node:v8';

/**
 * Makes V8 wait six times as long before it optimises a function. Indexing runs hundreds of functions a little each, and
 * in each thread. Over the first few thousand tables, optimising them all costs more than it saves. This affects the
 * whole process, so only tablekin's own commands and servers may call it.
 */
export function optimiseLater(): void {
  // Later versions of Node have other compiler tiers, and lack this flag.
  if (process.versions.node.startsWith('20.')) setFlagsFromString('--interrupt-budget=400000');
}
