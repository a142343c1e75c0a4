import { TablekinError } from '#libs/common';
import { canonicalUrl } from '#libs/readers';

/** The canonical URL of a place that a catalog names, if it is an absolute path or on S3. */
export function readableUrl(location: string | null | undefined): string | undefined {
  if (!location || !/^(\/|file:\/|s3[an]?:\/\/)/i.test(location)) return undefined;
  try {
    return canonicalUrl(location);
  } catch {
    return undefined;
  }
}

export function forbidden([first, ...others]: string[]): TablekinError {
  const subject = others.length > 0 ? `${first} and ${others.length} more are` : `${first} is`;
  const message = `${subject} outside the allowed locations; see TABLEKIN_ALLOWED_LOCATIONS`;
  return new TablekinError('forbidden', 'location_forbidden', message);
}
