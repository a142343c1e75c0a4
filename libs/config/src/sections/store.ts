import { z } from 'zod';
import { httpUrl, integer, section, text } from '../fields.js';

export const store = {
  qdrant: section({
    url: httpUrl().optional().describe('Qdrant server that replaces the embedded store, such as `http://qdrant:6333`.'),
    apiKey: text()
      .regex(/^[!-~]+$/, 'expected printable ASCII with no spaces or line breaks')
      .optional()
      .meta({ secret: true, description: 'API key or JWT for Qdrant.' }),
    prefix: text()
      .regex(/^[\w-]{1,64}$/, 'expected up to 64 letters, digits, _ or -')
      .default('tablekin')
      .describe('Start of every collection name, so that several lakes can share one Qdrant.'),
    shards: integer(1, 1024).optional().describe('Shards of a new index. By default, Qdrant chooses.'),
    replicas: integer(1, 16)
      .optional()
      .describe('Copies of each shard of a new collection. By default, Qdrant chooses.'),
    quantisation: z
      .enum(['none', 'scalar', 'binary'])
      .default('none')
      .describe('How a new index compresses the vectors that Qdrant keeps in memory. Results are rescored exactly.'),
    ordering: z
      .enum(['strong', 'medium'])
      .default('strong')
      .describe("Qdrant's write ordering. `medium` goes on while the leading node is down, and can lose writes then."),
    readConsistency: z
      .enum(['majority', 'any'])
      .default('majority')
      .describe('Which replicas a read must hear from. `any` is cheaper, and can be stale while a node restarts.'),
    replicatedWriteTimeoutMs: integer(100, 600_000)
      .default(5000)
      .describe('Longest wait for a write to a replicated collection, in milliseconds.'),
    timeoutMs: integer(100, 600_000)
      .default(15_000)
      .describe('Longest wait for an answer from Qdrant, in milliseconds.'),
  }),
};
