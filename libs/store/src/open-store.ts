import type { Settings } from '#libs/config';
import type { Store } from './store.js';

export async function openStore(settings: Settings): Promise<Store> {
  const { EmbeddedStore } = await import('./embedded/embedded-store.js');
  return EmbeddedStore.open(settings.data);
}
