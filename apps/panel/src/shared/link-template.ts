export interface Linkable {
  id: string;
  name: string;
  platform?: string;
  namespace?: string;
}

const LONE_SURROGATE = /\p{Surrogate}/gu;

/** Fills `{id}`, `{name}`, `{platform}` and `{namespace}`, encoded. Anything but a web address gives no link. */
export function linkTo(template: string | undefined, table: Linkable, base: string): string | undefined {
  if (!template) return undefined;
  const filled = template.replace(/\{(id|name|platform|namespace)\}/g, (_, field: keyof Linkable) =>
    encodeURIComponent((table[field] ?? '').replace(LONE_SURROGATE, '\uFFFD')),
  );
  const url = URL.canParse(filled, base) ? new URL(filled, base) : undefined;
  return url && /^https?:$/.test(url.protocol) ? url.href : undefined;
}
