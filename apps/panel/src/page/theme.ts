import { recall, remember } from '../shared/storage.js';

const { style } = document.documentElement;

export function applyStoredTheme(): void {
  style.colorScheme = recall('localStorage', 'theme') ?? '';
}

/** Switching back to the system's scheme follows the system again. */
export function switchTheme(): void {
  const system = matchMedia('(prefers-color-scheme: dark)').matches ? 'dark' : 'light';
  const next = (style.colorScheme || system) === 'dark' ? 'light' : 'dark';
  style.colorScheme = next === system ? '' : next;
  remember('localStorage', 'theme', style.colorScheme || undefined);
}
