import type { IncomingMessage } from 'node:http';
import { Inject, Injectable } from '@nestjs/common';
import { TablekinError } from '#libs/common';
import { SETTINGS, type Settings } from '#libs/config';
import type { Viewer } from '#libs/suggestions';
import { HOST_HOOKS, type HostHooks } from '../host-hooks.js';
import { anonymousGrant } from './anonymous.js';
import type { Caller, Grant, PanelGrant } from './grant.js';
import { usesTokens } from './loopback.js';
import { OidcTokens } from './oidc-tokens.js';
import { PanelTokens } from './panel-tokens.js';
import { StaticTokens } from './static-tokens.js';

/** Works out who is asking. */
@Injectable()
export class Authenticator {
  private readonly staticTokens: StaticTokens;
  private readonly oidcTokens?: OidcTokens;

  constructor(
    @Inject(SETTINGS) private readonly settings: Settings,
    @Inject(PanelTokens) private readonly panelTokens: PanelTokens,
    @Inject(HOST_HOOKS) private readonly hooks: HostHooks,
  ) {
    const { oidc } = settings;
    this.staticTokens = new StaticTokens(settings);
    if (oidc.jwksUrl) this.oidcTokens = new OidcTokens({ ...oidc, jwksUrl: oidc.jwksUrl });
  }

  async callerOf(request: IncomingMessage): Promise<Caller> {
    const grant = await this.grantOf(request);
    const { isVisible } = this.hooks;
    const viewer: Viewer = { namespaces: grant.namespaces, values: grant.rights.includes('values') };
    if (isVisible) viewer.isVisible = (table) => isVisible(table, request);
    return { ...grant, viewer };
  }

  private async grantOf(request: IncomingMessage): Promise<Grant | PanelGrant> {
    const token = /^Bearer +(\S+)$/i.exec(request.headers.authorization ?? '')?.[1];
    if (token && this.panelTokens.recognises(token)) return this.panelTokens.grantFor(token);
    if (this.hooks.authorize) {
      const grant = await this.hooks.authorize(request);
      if (!grant) throw new TablekinError('unauthenticated', 'not_signed_in', 'The request is not signed in');
      return grant;
    }
    if (!usesTokens(this.settings)) return anonymousGrant(request, this.settings);
    if (!token) throw new TablekinError('unauthenticated', 'token_required', 'Send a token as Authorization: Bearer');
    const grant = this.staticTokens.grantFor(token) ?? (await this.oidcTokens?.grantFor(token));
    if (!grant) throw new TablekinError('unauthenticated', 'invalid_token', 'The token is not known');
    return grant;
  }
}
