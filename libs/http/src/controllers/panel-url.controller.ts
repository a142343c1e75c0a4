import { Controller, Inject, Param } from '@nestjs/common';
import { z } from 'zod';
import { TableDirectory } from '#libs/suggestions';
import type { Caller, Right } from '../access/grant.js';
import { PanelTokens } from '../access/panel-tokens.js';
import { json } from '../routing/route-spec.js';
import { CurrentCaller, Route, ValidQuery } from '../routing/route.decorator.js';
import { queryFlag, queryInteger } from '../routing/validation.js';

const signQuery = z.object({
  ttl: queryInteger(z.int().min(1).max(3600).default(600).describe('Seconds until the URL expires.')),
  values: queryFlag().describe('Show cell values in the panel, if the caller has that right.'),
});

const signedUrl = z
  .object({
    url: z.string().describe("Relative to the server's address."),
    token: z.string(),
    expiresAt: z.iso.datetime(),
  })
  .meta({ id: 'SignedPanelUrl' });

export type SignedPanelUrl = z.infer<typeof signedUrl>;

@Controller()
export class PanelUrlController {
  constructor(
    @Inject(TableDirectory) private readonly tables: TableDirectory,
    @Inject(PanelTokens) private readonly panelTokens: PanelTokens,
  ) {}

  @Route({
    method: 'post',
    path: '/v1/tables/:id/panel-url',
    summary: "A short-lived URL for this table's panel, with no more rights than the caller has",
    access: 'read',
    query: signQuery,
    responses: { 200: json(signedUrl) },
  })
  async signPanelUrl(
    @Param('id') table: string,
    @ValidQuery() { ttl, values }: z.output<typeof signQuery>,
    @CurrentCaller() caller: Caller,
  ): Promise<SignedPanelUrl> {
    await this.tables.record(table, caller.viewer);
    const wanted: Right[] = values ? ['read', 'feedback', 'values'] : ['read', 'feedback'];
    const rights = wanted.filter((right) => caller.rights.includes(right));
    const expiresAt = new Date(Date.now() + ttl * 1000);
    const token = await this.panelTokens.sign({ table, rights, namespaces: caller.namespaces }, expiresAt);
    // In the fragment, the token reaches no access log and no Referer header.
    const url = `/panel?table=${encodeURIComponent(table)}#token=${token}`;
    return { url, token, expiresAt: expiresAt.toISOString() };
  }
}
