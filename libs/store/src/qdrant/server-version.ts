import { TablekinError } from '#libs/common';

/** Earlier servers ignore the condition on a write, so an old event would silently replace a newer table. */
const OLDEST = [1, 16];

/** It counts as an outage, so that events wait for the upgrade. */
export function checkServerVersion(version: string, origin: string): void {
  const [major, minor] = version.replace(/^v/, '').split('.').map(Number);
  if (major > OLDEST[0] || (major === OLDEST[0] && minor >= OLDEST[1])) return;
  const message = `Qdrant at ${origin} is version ${version.slice(0, 40)}, and tablekin needs ${OLDEST.join('.')} or later, which has conditional writes`;
  throw new TablekinError('unavailable', 'store_too_old', message);
}
