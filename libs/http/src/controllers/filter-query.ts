import { z } from 'zod';
import { queryList } from '../routing/validation.js';

const anyOf = (what: string): z.ZodType<string[] | undefined> =>
  queryList(
    z.array(z.string()).max(100).optional().describe(`Only tables with this ${what}. Repeat it for any of several.`),
  );

export const filterQuery = z.object({ platform: anyOf('platform'), namespace: anyOf('namespace'), tag: anyOf('tag') });
