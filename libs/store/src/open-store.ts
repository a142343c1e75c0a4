import type { Settings } from '#libs/config';
import type { Backend } from './backend.js';
import { ManagedStore } from './managed-store.js';
import type { Store } from './store.js';

async function openBackend({ data, qdrant }: Settings): Promise<Backend> {
  if (qdrant.url) return new (await import('./qdrant/qdrant-backend.js')).QdrantBackend(qdrant.url, qdrant);
  return (await import('./embedded/embedded-backend.js')).EmbeddedBackend.open(data);
}

/** Does not contact Qdrant, so a process can start during an outage. */
export async function openStore(settings: Settings): Promise<Store> {
  return new ManagedStore(await openBackend(settings));
}

/** Injects the `Store`. */
export const STORE = Symbol('tablekin store');
