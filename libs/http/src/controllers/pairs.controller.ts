import { Controller, Inject, Param, Req } from '@nestjs/common';
import type { Request } from 'express';
import { z } from 'zod';
import { SuggestionService } from '#libs/suggestions';
import type { Caller } from '../access/grant.js';
import { BodyReader } from '../routing/body-reader.js';
import { json } from '../routing/route-spec.js';
import { CurrentCaller, Route } from '../routing/route.decorator.js';
import { validated } from '../routing/validation.js';
import { checkPanelShows } from './panel-scope.js';

const column = z.union([z.string(), z.int().min(0)], "expected a column's name, or its position from 0");
const pairBody = z.object({
  query: column.describe('A column of this table, by name or by position from 0.'),
  candidate: column.nullable().describe('Its partner in the other table. Null says that it has none there.'),
});

@Controller()
export class PairsController {
  constructor(
    @Inject(SuggestionService) private readonly suggestions: SuggestionService,
    @Inject(BodyReader) private readonly bodies: BodyReader,
  ) {}

  @Route({
    method: 'put',
    path: '/v1/tables/:id/pairs/:other',
    summary: 'Set or remove a pair of columns, for everyone',
    access: 'feedback',
    scope: 'panel',
    body: json(pairBody),
    responses: { 204: null },
  })
  async putPair(
    @Param('id') id: string,
    @Param('other') other: string,
    @CurrentCaller() caller: Caller,
    @Req() request: Request,
  ): Promise<void> {
    const pair = await this.bodies.withJson(request, async (body) => validated(pairBody, body));
    await checkPanelShows(this.suggestions, caller, [other]);
    await this.suggestions.correctPair(id, other, pair, caller.viewer);
  }

  @Route({
    method: 'delete',
    path: '/v1/tables/:id/pairs/:other',
    summary: "Go back to the model's pairs of columns",
    access: 'feedback',
    scope: 'panel',
    responses: { 204: null },
  })
  async resetPairs(
    @Param('id') id: string,
    @Param('other') other: string,
    @CurrentCaller() caller: Caller,
  ): Promise<void> {
    await checkPanelShows(this.suggestions, caller, [other]);
    await this.suggestions.resetPairs(id, other, caller.viewer);
  }
}
