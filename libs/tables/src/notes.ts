import type { ColumnNotes } from './sample.js';
import type { ColumnType } from './sketch.js';
import { clipText } from './values/text.js';

/** The encoder reads only the start of a description, and a sketch must stay bounded. */
const MAX_DESCRIPTION_LENGTH = 300;
const MAX_TYPE_LENGTH = 200;

/** Empty when there is none, so that a table without notes has no trace of them in its sketch or digest. */
export function keptDescription(text: string | undefined): { description?: string } {
  const description = clipText(text?.trim() ?? '', MAX_DESCRIPTION_LENGTH);
  return description ? { description } : {};
}

export function keptColumnNotes({ description, declaredType, key }: ColumnNotes = {}): ColumnNotes {
  const type = clipText(declaredType?.trim() ?? '', MAX_TYPE_LENGTH);
  return { ...keptDescription(description), ...(type && { declaredType: type }), ...(key && { key }) };
}

/** The first pattern that fits decides. */
const DECLARED_TYPES: [RegExp, ColumnType][] = [
  [/^bool(ean)?$/, 'boolean'],
  [/^date(32)?$/, 'date'],
  [/^(timestamp|(small)?datetime)/, 'timestamp'],
  [
    /^(u?(tiny|small|medium|big|byte|huge)?int(eger)?\d*|long|short|(small|big)?serial)(\(\d+\))?( unsigned)?$/,
    'integer',
  ],
  [/^(number|(big)?numeric|(big)?decimal) ?\(\d+(, ?0)?\)$/, 'integer'],
  [/^(number|(big)?numeric|(big)?decimal|float\d*|double|real|money)\b(?!.*\[)/, 'decimal'],
  [/^(n?(var)?char|character|string|(tiny|medium|long|n|ci)?text|uuid|enum|clob)(?!.*\[)/, 'text'],
];

/** Which of our types a declared SQL type is. Null for a list, a structure or a type that we do not know. */
export function typeOfDeclared(declaredType: string): ColumnType | null {
  const name = declaredType.trim().toLowerCase();
  return DECLARED_TYPES.find(([pattern]) => pattern.test(name))?.[1] ?? null;
}
