import { z } from 'zod';
import { flag, integer, list, text } from '../fields.js';

export const core = {
  data: text().default('.tablekin').describe('Folder for the embedded store and for trained models.'),
  method: z
    .enum(['tablekin', 'tactus'])
    .optional()
    .describe('Search method. The index remembers it; a new index uses `tablekin`.'),
  headers: flag()
    .optional()
    .describe('Whether column names count as evidence. The index remembers it; a new index uses them.'),
  workers: integer(1, 256).optional().describe('Threads that read and encode tables. By default one a core, up to 8.'),
  executionProvider: z.enum(['cpu', 'cuda']).default('cpu').describe('Where ONNX Runtime runs the encoder.'),
  allowedLocations: list()
    .default([])
    .describe('URL prefixes that a request or an event may name, besides the served paths.'),
  excludeColumns: list()
    .default([])
    .describe('Column name patterns, such as `*email*`, whose values never enter a sketch. Case is ignored.'),
  personalData: z
    .enum(['withhold', 'keep'])
    .default('withhold')
    .describe(
      'What to do with values that look like e-mail addresses, phone numbers, cards, IBANs, national ids or access keys.',
    ),
  cellValues: z
    .enum(['sample', 'none'])
    .default('sample')
    .describe('Whether the store keeps a sample of cell values. `none` finds fewer tables, and cleans those stored.'),
  allowMassRemoval: flag()
    .default(false)
    .describe('Let a scan drop all or most of the tables of a location. By default it keeps them, and reports that.'),
  watchSettleMs: integer(50, 600_000)
    .default(700)
    .describe('How long a watched file must stay unchanged before it is read, in milliseconds.'),
  rescanSeconds: integer(1, 86_400)
    .default(300)
    .describe('Pause between full scans of the served locations, which find what file events cannot report.'),
  logFormat: z
    .enum(['json', 'text'])
    .optional()
    .describe('How a server logs to stderr. By default, text on a terminal and JSON lines otherwise.'),
  logLevel: z.enum(['debug', 'info', 'warn', 'error']).default('info').describe('Least severe level that is logged.'),
};
