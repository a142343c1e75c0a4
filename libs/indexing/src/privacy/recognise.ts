import type { ColumnSketch, PersonalKind } from '#libs/tables';
import { type Form, FORMS } from './forms.js';

// It looks at the values that a sketch would keep, which is far cheaper than all cells, and works on stored sketches too.

const VALUES_TRIED = 20;
/** The share of a column's distinct values that must be personal. Chance passes a check digit one time in ten. */
const ENOUGH = 0.6;
const ENOUGH_IF_DISTINCTIVE = 0.3;

/** Every form but a password has one of these, and most words, numbers and codes have none. */
const TELLTALE = /@|\d(?:[ ().-]{0,2}\d){6}|\d\d ?\d\d ?\d\d ?[a-d]|[a-z]\d{3,4}[a-z]|[\w-]{20}|-----/;
/** The same for the distinctive forms. */
const DISTINCTIVE_TELLTALE = /@|\d[ -]\d{4}|\d{3}\.\d{3}-|\+[1-9]|[a-z]\d{3}[a-z]|[a-z]\d{10}|[\w-]{20}|-----/;

const WHOLE = FORMS.map((form) => ({ ...form, pattern: new RegExp(`^(?:${form.pattern.source})$`, 'u') }));
const INSIDE = FORMS.filter(({ distinctive }) => distinctive).map((form) => ({
  ...form,
  pattern: new RegExp(`(?<![\\p{L}\\p{N}]|\\d-)(?:${form.pattern.source})(?![\\p{L}\\p{N}]|-\\d)`, 'giu'),
}));

const fits = (text: string, { pattern, check }: Form): boolean => pattern.test(text) && (check?.(text) ?? true);

const wordsOf = (name: string): string =>
  name
    .replace(/(\p{Ll})(\p{Lu})/gu, '$1 $2')
    .toLowerCase()
    .normalize('NFD')
    .replace(/\p{M}/gu, '')
    .replace(/[^\p{L}\p{N}]+/gu, ' ')
    .trim();

/** Replaces whatever is unmistakably personal in a text by its kind, as `[email]`. */
export function redacted(text: string): string {
  if (!mayHoldPersonal(text)) return text;
  return INSIDE.reduce(
    (rest, { kind, pattern, check }) => rest.replace(pattern, (found) => (check?.(found.toLowerCase()) ?? true ? `[${kind}]` : found)),
    text,
  );
}

export const mayHoldPersonal = (text: string): boolean => DISTINCTIVE_TELLTALE.test(text.toLowerCase());

/** The kind of a text that is one personal value, by its form alone. */
export function kindOfValue(value: string): PersonalKind | undefined {
  const text = value.trim().toLowerCase();
  return TELLTALE.test(text) ? WHOLE.find((form) => !form.under && fits(text, form))?.kind : undefined;
}

function kindAmong(texts: string[], forms: Form[]): PersonalKind | undefined {
  const shares = new Map<PersonalKind, number>();
  for (const text of texts) {
    const form = forms.find((each) => fits(text, each));
    if (!form) continue;
    const share = (shares.get(form.kind) ?? 0) + 1 / texts.length / (form.distinctive ? ENOUGH_IF_DISTINCTIVE : ENOUGH);
    if (share >= 0.999) return form.kind;
    shares.set(form.kind, share);
  }
  return undefined;
}

/** The kind of personal data that most of a column's values are. */
export function kindOfColumn({ name, type, values, samples }: Pick<ColumnSketch, 'name' | 'type' | 'values' | 'samples'>): PersonalKind | undefined {
  if (type !== 'text' && type !== 'integer') return undefined;
  const words = wordsOf(name);
  const forms = WHOLE.filter(({ under }) => !under || under.test(words));
  // Reading a number drops its plus sign and its spaces, so it is tried as written.
  const texts = type === 'text' ? values.slice(0, VALUES_TRIED) : samples.map((sample) => sample.toLowerCase().replace(/\.0+$/, ''));
  if (!forms.some(({ under }) => under) && !TELLTALE.test(texts.join('\n'))) return undefined;
  return kindAmong(texts, forms);
}
