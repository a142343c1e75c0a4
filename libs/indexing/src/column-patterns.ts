const escaped = (text: string): string => text.replace(/[.+^${}()|[\]\\]/g, '\\$&');

/** Tests column names against patterns in which `*` is any run of characters and `?` is any one. Case is ignored. */
export function columnMatcher(patterns: string[], exactNames: string[] = []): (name: string) => boolean {
  const expressions = patterns.map(
    (pattern) => new RegExp(`^${escaped(pattern).replaceAll('?', '.').replaceAll('*', '.*')}$`, 'isu'),
  );
  const exact = new Set(exactNames.map((name) => name.trim().toLowerCase()));
  return (name) => exact.has(name.toLowerCase()) || expressions.some((expression) => expression.test(name));
}
