import type { PageSettings } from '#libs/http';

/** What the server wrote into the page that it served. */
export const serverSettings = JSON.parse(
  document.querySelector<HTMLMetaElement>('meta[name="tablekin-settings"]')!.content,
) as PageSettings;
