import { Controller, Inject, Param, Req } from '@nestjs/common';
import type { Request } from 'express';
import { z } from 'zod';
import {
  type Comparison,
  comparisonSchema,
  DEFAULT_K,
  filterOf,
  MAX_K,
  type Suggestions,
  SuggestionService,
  suggestionsSchema,
  type SuggestOptions,
} from '#libs/suggestions';
import type { Caller } from '../access/grant.js';
import { BodyReader } from '../routing/body-reader.js';
import { json } from '../routing/route-spec.js';
import { CurrentCaller, Route, ValidQuery } from '../routing/route.decorator.js';
import { queryFlag, queryInteger, queryText } from '../routing/validation.js';
import { filterQuery } from './filter-query.js';
import { checkPanelShows } from './panel-scope.js';
import { label, TABLE_BODY, withSentTable } from './table-body.js';

const suggestQuery = filterQuery.extend({
  k: queryInteger(z.int().min(1).max(MAX_K).default(DEFAULT_K)),
  all: queryFlag().describe('Fill up to k with unconfident suggestions.'),
});

const sentQuery = suggestQuery.extend({ name: queryText(label.optional()) });

function optionsOf(query: z.output<typeof suggestQuery>, { viewer }: Caller): SuggestOptions {
  return { k: query.k, all: query.all, filter: filterOf(query), viewer };
}

@Controller()
export class SuggestionsController {
  constructor(
    @Inject(SuggestionService) private readonly suggestions: SuggestionService,
    @Inject(BodyReader) private readonly bodies: BodyReader,
  ) {}

  @Route({
    method: 'get',
    path: '/v1/tables/:id/suggestions',
    summary: 'Tables to union with an indexed table',
    access: 'read',
    scope: 'panel',
    query: suggestQuery,
    responses: { 200: json(suggestionsSchema) },
  })
  getSuggestions(
    @Param('id') id: string,
    @ValidQuery() query: z.output<typeof suggestQuery>,
    @CurrentCaller() caller: Caller,
  ): Promise<Suggestions> {
    return this.suggestions.forTable(id, optionsOf(query, caller));
  }

  @Route({
    method: 'post',
    path: '/v1/suggestions',
    summary: 'Tables to union with the table in the body, which is not stored',
    access: 'read',
    query: sentQuery,
    body: TABLE_BODY,
    responses: { 200: json(suggestionsSchema) },
  })
  suggestForSent(
    @ValidQuery() query: z.output<typeof sentQuery>,
    @CurrentCaller() caller: Caller,
    @Req() request: Request,
  ): Promise<Suggestions> {
    return withSentTable(this.bodies, request, caller, ({ content, name = query.name }) =>
      this.suggestions.forContent({ content, name }, optionsOf(query, caller)),
    );
  }

  @Route({
    method: 'get',
    path: '/v1/tables/:id/suggestions/:other',
    summary: 'Two tables side by side, with their profiles',
    access: 'read',
    scope: 'panel',
    responses: { 200: json(comparisonSchema) },
  })
  async compareTables(
    @Param('id') id: string,
    @Param('other') other: string,
    @CurrentCaller() caller: Caller,
  ): Promise<Comparison> {
    await checkPanelShows(this.suggestions, caller, [other]);
    return this.suggestions.compare(id, other, caller.viewer);
  }
}
