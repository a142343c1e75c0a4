import type { writeBackup as write } from './backup.js';
import type { restoreBackup as restore } from './restore.js';

// Loaded when called, so that importing the store stays cheap.
export const writeBackup: typeof write = async (...args) => (await import('./backup.js')).writeBackup(...args);
export const restoreBackup: typeof restore = async (...args) => (await import('./restore.js')).restoreBackup(...args);
