import { z } from 'zod';
import { FIRST_FAULT_ONLY, TablekinError } from '#libs/common';

const ISSUES_SHOWN = 5;

/** A malformed request is a 400 that names the field. */
export function validated<T extends z.ZodType>(schema: T, input: unknown): z.output<T> {
  const result = schema.safeParse(input, FIRST_FAULT_ONLY);
  if (result.success) return result.data;
  const issues = result.error.issues.slice(0, ISSUES_SHOWN);
  throw invalidRequest(issues.map(({ path, message }) => `${path.join('.') || 'body'}: ${message}`).join('; '));
}

export const invalidRequest = (message: string): TablekinError =>
  new TablekinError('invalid', 'invalid_request', message);

// Query strings hold only text. An empty parameter, as in `?k=&all=`, counts as left out.

const fromQuery = <T extends z.ZodType>(parse: (text: string) => unknown, schema: T): z.ZodType<z.output<T>> =>
  z.preprocess((value) => (typeof value !== 'string' ? value : value === '' ? undefined : parse(value)), schema);

const FLAGS: Record<string, boolean> = { true: true, 1: true, false: false, 0: false };

export const queryText = <T extends z.ZodType>(schema: T): z.ZodType<z.output<T>> => fromQuery(String, schema);

export const queryInteger = <T extends z.ZodType>(schema: T): z.ZodType<z.output<T>> =>
  fromQuery((text) => (/^-?\d+$/.test(text) ? Number(text) : text), schema);

export const queryFlag = (): z.ZodType<boolean> =>
  fromQuery((text) => FLAGS[text] ?? text, z.boolean('expected true or false').default(false));

/** A parameter that may be repeated. */
export const queryList = <T extends z.ZodType>(schema: T): z.ZodType<z.output<T>> =>
  fromQuery((text) => [text], schema);
