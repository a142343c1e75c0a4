import { Controller, Inject, Param } from '@nestjs/common';
import { z } from 'zod';
import type { Caller } from '../access/grant.js';
import { json } from '../routing/route-spec.js';
import { CurrentCaller, Route, ValidQuery } from '../routing/route.decorator.js';
import { queryInteger } from '../routing/validation.js';
import { Overview } from './overview.js';
import { type GroupList, groupListSchema, type GroupMembers, groupMembersSchema, type Paging } from './views.js';

const paging = z.object({
  offset: queryInteger(z.int().min(0).default(0)),
  limit: queryInteger(z.int().min(1).max(100).default(20)),
});

const LIST = { method: 'get', access: 'read', query: paging, responses: { 200: json(groupListSchema) } } as const;
const MEMBERS = { ...LIST, responses: { 200: json(groupMembersSchema) } };

@Controller()
export class OverviewController {
  constructor(@Inject(Overview) private readonly overview: Overview) {}

  @Route({ ...LIST, path: '/v1/families', summary: 'Families of unionable tables, largest first' })
  listFamilies(@ValidQuery() query: Paging, @CurrentCaller() { viewer }: Caller): Promise<GroupList> {
    return this.overview.groups('families', query, viewer);
  }

  @Route({ ...MEMBERS, path: '/v1/families/:id', summary: "The members of a table's family" })
  getFamily(@Param('id') id: string, @ValidQuery() query: Paging, @CurrentCaller() by: Caller): Promise<GroupMembers> {
    return this.overview.members('families', id, query, by.viewer);
  }

  @Route({ ...LIST, path: '/v1/duplicates', summary: 'Sets of tables with the same cells, largest first' })
  listDuplicates(@ValidQuery() query: Paging, @CurrentCaller() { viewer }: Caller): Promise<GroupList> {
    return this.overview.groups('duplicates', query, viewer);
  }

  @Route({ ...MEMBERS, path: '/v1/duplicates/:id', summary: 'A table and its copies' })
  getCopies(@Param('id') id: string, @ValidQuery() query: Paging, @CurrentCaller() by: Caller): Promise<GroupMembers> {
    return this.overview.members('duplicates', id, query, by.viewer);
  }
}
