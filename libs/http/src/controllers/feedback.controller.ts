import { Controller, Inject, Param, Req } from '@nestjs/common';
import type { Request } from 'express';
import { z } from 'zod';
import { Feedback, SuggestionService, TableDirectory } from '#libs/suggestions';
import type { Caller } from '../access/grant.js';
import { BodyReader } from '../routing/body-reader.js';
import { json } from '../routing/route-spec.js';
import { CurrentCaller, Route } from '../routing/route.decorator.js';
import { validated } from '../routing/validation.js';
import { checkPanelShows } from './panel-scope.js';

const verdict = z.enum(['accepted', 'dismissed']);
const verdictBody = z.object({ verdict });
const feedbackList = z
  .object({ feedback: z.array(z.object({ table: z.object({ id: z.string(), name: z.string() }), verdict })) })
  .meta({ id: 'FeedbackList' });

export type FeedbackList = z.infer<typeof feedbackList>;

@Controller()
export class FeedbackController {
  constructor(
    @Inject(Feedback) private readonly feedback: Feedback,
    @Inject(TableDirectory) private readonly tables: TableDirectory,
    @Inject(SuggestionService) private readonly suggestions: SuggestionService,
    @Inject(BodyReader) private readonly bodies: BodyReader,
  ) {}

  @Route({
    method: 'get',
    path: '/v1/tables/:id/feedback',
    summary: "The verdicts on a table's suggestions",
    access: 'read',
    scope: 'panel',
    responses: { 200: json(feedbackList) },
  })
  async listFeedback(@Param('id') id: string, @CurrentCaller() { viewer }: Caller): Promise<FeedbackList> {
    await this.tables.record(id, viewer);
    const verdicts = await this.feedback.verdictsOn(id);
    const others = await this.tables.records([...verdicts.keys()], viewer);
    return { feedback: others.map(({ id, name }) => ({ table: { id, name }, verdict: verdicts.get(id)! })) };
  }

  @Route({
    method: 'put',
    path: '/v1/tables/:id/feedback/:other',
    summary: 'Accept or dismiss a suggestion',
    access: 'feedback',
    scope: 'panel',
    body: json(verdictBody),
    responses: { 204: null },
  })
  async putFeedback(
    @Param('id') id: string,
    @Param('other') other: string,
    @CurrentCaller() caller: Caller,
    @Req() request: Request,
  ): Promise<void> {
    const { verdict } = await this.bodies.withJson(request, async (body) => validated(verdictBody, body));
    await this.checkPair(id, other, caller);
    await this.feedback.set(id, other, verdict);
  }

  @Route({
    method: 'delete',
    path: '/v1/tables/:id/feedback/:other',
    summary: 'Take a verdict back',
    access: 'feedback',
    scope: 'panel',
    responses: { 204: null },
  })
  async deleteFeedback(
    @Param('id') id: string,
    @Param('other') other: string,
    @CurrentCaller() caller: Caller,
  ): Promise<void> {
    await this.checkPair(id, other, caller);
    await this.feedback.set(id, other, null);
  }

  private async checkPair(id: string, other: string, caller: Caller): Promise<void> {
    await this.tables.record(id, caller.viewer);
    // A dismissed table is no longer among the suggestions, but its panel must be able to bring it back.
    const judged = (await this.feedback.verdictsOn(id)).has(other);
    if (!judged) await checkPanelShows(this.suggestions, caller, [other]);
    await this.tables.record(other, caller.viewer);
  }
}
