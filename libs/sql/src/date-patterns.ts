/** Rewrites a pattern in strptime's codes. Between the codes it has only spaces and `-/.,:`. */
function translate(pattern: string, codes: Record<string, string>): string {
  return pattern.replace(/%(.)/g, (_, code: string) => codes[code]);
}

const CLOCK = { H: 'HH24', I: 'HH12', M: 'MI', S: 'SS', p: 'AM' };
const ORACLE_STYLE = { ...CLOCK, d: 'DD', m: 'MM', Y: 'YYYY', y: 'YY', b: 'MON' };

export const postgresPattern = (pattern: string): string => translate(pattern, { ...ORACLE_STYLE, B: 'MONTH' });

export const snowflakePattern = (pattern: string): string => translate(pattern, { ...ORACLE_STYLE, B: 'MMMM' });

export const sparkPattern = (pattern: string): string =>
  translate(pattern, {
    d: 'd',
    m: 'M',
    Y: 'yyyy',
    y: 'yy',
    b: 'MMM',
    B: 'MMMM',
    H: 'H',
    I: 'h',
    M: 'mm',
    S: 'ss',
    p: 'a',
  });

export const trinoPattern = (pattern: string): string =>
  pattern.replace(/%[MSB]/g, (code) => ({ '%M': '%i', '%S': '%s', '%B': '%M' })[code]!);

/** A regular expression for lower-case text that has the pattern's form. */
export function patternRegex(pattern: string): string {
  const short = '[0-9]{1,2}';
  const codes = {
    ...{ d: '(0?[1-9]|[12][0-9]|3[01])', m: '(0?[1-9]|1[0-2])', Y: '[0-9]{4}', y: '[0-9]{2}' },
    ...{ b: '[a-z]{3}', B: '[a-z]{4,9}', H: short, I: short, M: short, S: short, p: '[ap]m' },
  };
  return `^${translate(pattern.replaceAll('.', '[.]'), codes)}$`;
}
