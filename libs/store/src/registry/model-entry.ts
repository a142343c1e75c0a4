import { z } from 'zod';
import type { Method } from '#libs/tables';

/** The starter that was trained to tell kinds of rows apart. */
export const STARTER_VERSION = 'starter-2';
/** The pretrained backbone as it is. */
export const UNTRAINED_VERSION = 'starter-1';

/** The models that ship with tablekin, newest first, and their folders in the package. */
export const STARTERS = new Map([
  [STARTER_VERSION, 'models/starter-2'],
  [UNTRAINED_VERSION, 'models/starter'],
]);

/** The paper's method reads values alone, which the trained starter was not trained for. */
export const starterFor = (method: Method): string => (method === 'tactus' ? UNTRAINED_VERSION : STARTER_VERSION);

/** Safe as a file name, an object key and part of an index name. */
export const SAFE_NAME = /^[a-z0-9][a-z0-9._-]{0,63}$/i;

const gateCheckSchema = z.object({
  name: z.string(),
  live: z.number().describe('The score of the model that was live. Higher is better.'),
  candidate: z.number(),
  required: z.number().describe('The least score that passes.'),
  cases: z.number().describe('How many tables or pairs it was measured on.'),
  passed: z.boolean(),
});

export const modelEntrySchema = z.object({
  version: z.string(),
  createdAt: z.string().nullable().describe('ISO 8601. Null for a starter.'),
  parent: z.string().nullable().describe('The version that was live when this one was trained.'),
  status: z.enum(['starter', 'promoted', 'rejected']).describe('A promoted model passed the gate, and may be live.'),
  settings: z.record(z.string(), z.union([z.string(), z.number(), z.boolean()])).describe('How it was trained.'),
  gate: z.array(gateCheckSchema),
  reason: z.string().nullable().describe('Why it was rejected.'),
});

export type GateCheck = z.infer<typeof gateCheckSchema>;
export type ModelEntry = z.infer<typeof modelEntrySchema>;

export const starterEntry = (version: string): ModelEntry => ({
  version,
  createdAt: null,
  parent: null,
  status: 'starter',
  settings: {},
  gate: [],
  reason: null,
});
