import { measure } from '#libs/common';
import type { Origin } from '#libs/indexing';

export const countSkipped = (source: Origin): void => measure({ type: 'event', source, outcome: 'skipped' });
