import Papa from 'papaparse';

export interface Records {
  records: string[][];
  /** The records in which a quote is unmatched or out of place. */
  misquoted: number[];
  /** The records in which a quote is written `\"`. */
  backslashed: number[];
}

/** In a file with faulty quoting, a quote that is still open after this many characters is taken for a stray one. */
const LONGEST_DOUBTFUL_FIELD = 20_000;

/** Whether the quotes follow RFC 4180. `cutShort` lets the text end inside a field. */
export function isWellQuoted(text: string, delimiter: string, cutShort = false): boolean {
  const isEdge = (character: string | undefined): boolean =>
    character === undefined || character === delimiter || character === '\n';
  for (let open = text.indexOf('"'); open >= 0;) {
    if (!isEdge(text[open - 1])) return false;
    let close = text.indexOf('"', open + 1);
    while (close >= 0 && text[close + 1] === '"') close = text.indexOf('"', close + 2);
    if (close < 0) return cutShort;
    if (!isEdge(text[close + 1])) return false;
    open = text.indexOf('"', close + 1);
  }
  return true;
}

type Fault = 'misquoted' | 'backslashed';
type Field = { value: string; end: number; fault?: Fault };

/** The ways to read a field that opens with a quote, from the standard one to the most forgiving. */
function quotedFieldReader(text: string, delimiter: string): (start: number) => Field | null {
  const edge = `\\x${delimiter.charCodeAt(0).toString(16).padStart(2, '0')}`;
  const close = String.raw`" *(?=[${edge}\n]|$)`;
  const most = `{0,${LONGEST_DOUBTFUL_FIELD}}`;
  const readings: [RegExp, RegExp, Fault?][] = [
    [new RegExp(String.raw` *"([^"\n]*(?:""[^"\n]*)${most})${close}`, 'y'), /"(")/g],
    [new RegExp(String.raw` *"((?:[^"\\]|\\[^])${most})${close}`, 'y'), /\\(["\\])/g, 'backslashed'],
    [new RegExp(String.raw` *"((?:[^"]|"")${most})${close}`, 'y'), /"(")/g],
    // Quotes inside that were not doubled. Reaching another field's opening quote means this one was never closed.
    [new RegExp(String.raw` *"((?:(?!${edge} *"[^${edge}\n])[^\n]){0,1000}?)${close}`, 'y'), /"(")/g, 'misquoted'],
  ];
  return (start) => {
    for (const [pattern, escape, fault] of readings) {
      pattern.lastIndex = start;
      const inner = pattern.exec(text)?.[1];
      if (inner === undefined || (fault === 'backslashed' && !inner.includes('\\"'))) continue;
      return { value: inner.replace(escape, '$1'), end: pattern.lastIndex, fault };
    }
    return null;
  };
}

/** Papa Parse lets one stray quote swallow the rows after it. Here the damage stays within the field. */
function splitForgivingly(text: string, delimiter: string): Records {
  const result: Records = { records: [], misquoted: [], backslashed: [] };
  const readQuoted = quotedFieldReader(text, delimiter);
  const readBare = (start: number, fault?: Fault): Field => {
    let end = start;
    while (end < text.length && text[end] !== delimiter && text[end] !== '\n') end++;
    return { value: text.slice(start, end), end, fault };
  };
  let record: string[] = [];
  for (let start = 0; start <= text.length;) {
    let first = start;
    while (text[first] === ' ') first++;
    const { value, end, fault } =
      text[first] === '"' ? (readQuoted(start) ?? readBare(start, 'misquoted')) : readBare(start);
    record.push(value);
    if (fault && result[fault].at(-1) !== result.records.length) result[fault].push(result.records.length);
    if (text[end] !== delimiter) {
      result.records.push(record);
      record = [];
    }
    start = end + 1;
  }
  return result;
}

/** Splits text whose lines end in `\n`. */
export function splitRecords(text: string, delimiter: string): Records {
  if (!isWellQuoted(text, delimiter)) return splitForgivingly(text, delimiter);
  const { data } = Papa.parse<string[]>(text, { delimiter, newline: '\n' });
  return { records: data, misquoted: [], backslashed: [] };
}

/**
 * The whole records in a range from the middle of a file, which starts at a line but perhaps inside a quoted field.
 * Only one of the two possibilities leaves the range's quotes in order.
 */
export function recordsInRange(text: string, delimiter: string, reachesEnd: boolean): string[][] {
  const startsInField = !isWellQuoted(text, delimiter, !reachesEnd) && isWellQuoted(`"${text}`, delimiter, !reachesEnd);
  let aligned = startsInField ? `"${text}` : text;
  const endsInField = !isWellQuoted(aligned, delimiter) && isWellQuoted(aligned, delimiter, true);
  if (endsInField) aligned += '"';
  // The first record goes either way, as a quote that closes a field at a line's start looks like one that opens it.
  return splitRecords(aligned, delimiter).records.slice(1, reachesEnd ? undefined : -1);
}
