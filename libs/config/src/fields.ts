import { z } from 'zod';

// Each field takes its natural type from a file or from code, and the text form that a variable gives.

const fromText = <T extends z.ZodType>(parse: (text: string) => unknown, schema: T): z.ZodType<z.output<T>> =>
  z.preprocess((value) => (typeof value === 'string' ? parse(value.trim()) : value), schema);

const BOOLEANS: Record<string, boolean> = { true: true, yes: true, 1: true, false: false, no: false, 0: false };

export const text = (): z.ZodString => z.string().min(1);

export const flag = (): z.ZodType<boolean> =>
  fromText((value) => BOOLEANS[value.toLowerCase()] ?? value, z.boolean('expected true or false'));

export const integer = (min: number, max = Number.MAX_SAFE_INTEGER): z.ZodType<number> =>
  fromText(Number, z.int('expected a whole number').min(min).max(max));

export const decimal = (min: number, max: number): z.ZodType<number> =>
  fromText(Number, z.number('expected a number').min(min).max(max));

export const httpUrl = (): z.ZodURL => z.url({ protocol: /^https?$/, error: 'expected an http:// or https:// URL' });

/** Comma-separated in a variable. */
export const list = (item: z.ZodType<string> = text()): z.ZodType<string[]> =>
  fromText((value) => value.split(/\s*,\s*/).filter(Boolean), z.array(item));

/** JSON in a variable. */
export const structured = <T extends z.ZodType>(schema: T): z.ZodType<z.output<T>> =>
  fromText((value) => {
    try {
      return JSON.parse(value);
    } catch {
      return value;
    }
  }, schema);

/** A group of settings, all of which have a default or are optional. */
export const section = <T extends z.ZodRawShape>(shape: T): z.ZodPrefault<z.ZodObject<T, z.core.$strict>> =>
  z.strictObject(shape).prefault({} as never);
