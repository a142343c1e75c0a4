import type { Field } from './flatten.js';

/** A field in Spark's JSON form of a schema, which Delta Lake uses too. */
export interface SparkField {
  name: string;
  type: string | { type: string; fields?: SparkField[] };
  metadata?: Record<string, unknown> | null;
}

const SQL_NAMES = new Map([
  ['string', 'VARCHAR'],
  ['long', 'BIGINT'],
  ['short', 'SMALLINT'],
  ['byte', 'TINYINT'],
  ['float', 'REAL'],
  ['timestamp', 'TIMESTAMP WITH TIME ZONE'],
  ['timestamp_ntz', 'TIMESTAMP'],
]);

/** The description among free metadata, under any of its usual keys. */
export function commentIn(metadata: SparkField['metadata']): string | undefined {
  return [metadata?.comment, metadata?.description, metadata?.doc].find(
    (text): text is string => typeof text === 'string' && text !== '',
  );
}

export function sparkFields(fields: SparkField[]): Field[] {
  return fields.map(({ name, type, metadata }) => {
    const typeName = typeof type === 'string' ? type : type.type;
    return {
      name,
      description: commentIn(metadata),
      declaredType: SQL_NAMES.get(typeName) ?? typeName.toUpperCase(),
      fields: typeof type === 'string' ? undefined : type.fields && sparkFields(type.fields),
    };
  });
}
