import { TablekinError } from '#libs/common';
import { assertAllowed, canonicalUrl } from '#libs/readers';
import type { Tablekin } from '#libs/suggestions';

/** The canonical URL of a place that a catalog names, if it is an absolute path or on S3. */
export function readableUrl(location: string | null | undefined): string | undefined {
  if (!location || !/^(\/|file:\/|s3[an]?:\/\/)/i.test(location)) return undefined;
  try {
    return canonicalUrl(location);
  } catch {
    return undefined;
  }
}

export async function isAllowed({ indexer }: Tablekin, location: string): Promise<boolean> {
  try {
    await assertAllowed(location, indexer.allowedLocations);
    return true;
  } catch (error) {
    if (error instanceof TablekinError && error.kind === 'forbidden') return false;
    throw error;
  }
}

export function forbidden([first, ...others]: string[]): TablekinError {
  const subject = others.length > 0 ? `${first} and ${others.length} more are` : `${first} is`;
  const message = `${subject} outside the allowed locations; see TABLEKIN_ALLOWED_LOCATIONS`;
  return new TablekinError('forbidden', 'location_forbidden', message);
}
