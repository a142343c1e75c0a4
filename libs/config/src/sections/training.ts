import { Cron } from 'croner';
import { z } from 'zod';
import { decimal, flag, integer, section, text } from '../fields.js';

function isCron(expression: string): boolean {
  try {
    // Croner would take a date, too, as one single run.
    return !expression.includes(':') && new Cron(expression).nextRun() !== null;
  } catch {
    return false;
  }
}

export const training = {
  models: text()
    .regex(/^(s3:\/\/[^/]|file:\/\/\/|(?![a-z][a-z0-9+.-]*:\/\/))/, 'expected a folder or an s3:// URL')
    .optional()
    .describe(
      'Model registry: a folder or `s3://bucket/prefix` that all replicas share. By default in the data folder.',
    ),
  training: section({
    schedule: text()
      .refine(isCron, 'expected a cron expression, such as "0 3 * * 0"')
      .optional()
      .describe(
        'Cron expression, in local time, at which `serve` and the trainer app retrain. By default they do not.',
      ),
    minChangedShare: decimal(0, 1)
      .default(0.1)
      .describe(
        'A scheduled run is skipped until this share of the tables has landed, changed or gone since the last.',
      ),
    minTables: integer(5).default(50).describe('Fewest different tables that a run needs.'),
    maxTables: integer(5, 10_000).default(5000).describe('Most tables that a run takes from the lake.'),
    mode: z
      .enum(['auto', 'head', 'full'])
      .default('auto')
      .describe('What is trained: the `head` alone, or the `full` encoder. `auto` is `full` with CUDA, else `head`.'),
    backbone: text()
      .default('sentence-transformers/all-MiniLM-L6-v2')
      .describe('Hub id or folder of the BERT model that a full run starts from.'),
    epochs: integer(1, 1000)
      .optional()
      .describe('Passes over the tables. By default 3 for a full run; for the head, enough for about 300 steps.'),
    batchSize: integer(2, 1024).default(64).describe('Tables in a batch.'),
    learningRate: decimal(0, 1e30).default(1e-3).describe('AdamW learning rate of the head.'),
    backboneLearningRate: decimal(0, 1e30).default(5e-5).describe('AdamW learning rate of the backbone.'),
    safeguards: flag()
      .default(true)
      .describe('Whether likely kin are kept from being pushed apart. Off, the objective is the paper’s alone.'),
    seed: integer(0, 2 ** 32 - 1)
      .default(0)
      .describe('Seeds the sample, the views and the weights.'),
    threads: integer(1, 256)
      .optional()
      .describe('Threads for a run. By default one a core, up to 8, and half as many beside a server.'),
    python: text()
      .optional()
      .describe('An interpreter that has the trainer’s packages. By default tablekin makes an environment of its own.'),
  }),
};
