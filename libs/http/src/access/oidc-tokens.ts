import type { JWTPayload, JWTVerifyGetKey } from 'jose';
import { messageOf, TablekinError } from '#libs/common';
import type { Settings } from '#libs/config';
import { type Grant, RIGHTS } from './grant.js';

const ASYMMETRIC_ALGORITHMS = [
  'RS256',
  'RS384',
  'RS512',
  'PS256',
  'PS384',
  'PS512',
  'ES256',
  'ES384',
  'ES512',
  'EdDSA',
];
const CLOCK_TOLERANCE_SECONDS = 30;

/** Failures to get the key set, which say nothing about the token. */
const PROVIDER_FAULTS = ['ERR_JOSE_GENERIC', 'ERR_JWKS_TIMEOUT', 'ERR_JWKS_INVALID'];

function listed(claim: unknown): string[] {
  if (typeof claim === 'string') return claim.split(' ');
  return Array.isArray(claim) ? claim.filter((item) => typeof item === 'string') : [];
}

/** Bearer tokens from an identity provider, checked against its key set. */
export class OidcTokens {
  private keys?: JWTVerifyGetKey;

  constructor(private readonly oidc: Settings['oidc'] & { jwksUrl: string }) {
    if (!oidc.issuer || !oidc.audience) {
      const message = 'TABLEKIN_OIDC_JWKS_URL needs TABLEKIN_OIDC_ISSUER and TABLEKIN_OIDC_AUDIENCE as well';
      throw new TablekinError('invalid', 'invalid_settings', message);
    }
  }

  async grantFor(token: string): Promise<Grant> {
    const claims = await this.verify(token);
    const { rightsClaim, namespacesClaim } = this.oidc;
    const scopes = listed(claims[rightsClaim]);
    return {
      rights: RIGHTS.filter((right) => right === 'read' || scopes.includes(`tablekin:${right}`)),
      namespaces: namespacesClaim === undefined ? undefined : listed(claims[namespacesClaim]),
    };
  }

  private async verify(token: string): Promise<JWTPayload> {
    const { createRemoteJWKSet, errors, jwtVerify } = await import('jose');
    const { jwksUrl, issuer, audience } = this.oidc;
    this.keys ??= createRemoteJWKSet(new URL(jwksUrl));
    try {
      const { payload } = await jwtVerify(token, this.keys, {
        issuer,
        audience,
        algorithms: ASYMMETRIC_ALGORITHMS,
        requiredClaims: ['exp'],
        clockTolerance: CLOCK_TOLERANCE_SECONDS,
      });
      return payload;
    } catch (cause) {
      if (cause instanceof errors.JOSEError && !PROVIDER_FAULTS.includes(cause.code)) {
        throw new TablekinError('unauthenticated', 'invalid_token', `The token was refused: ${cause.message}`);
      }
      const message = `Cannot get the identity provider's keys: ${messageOf(cause)}`;
      throw new TablekinError('unavailable', 'jwks_unavailable', message, { cause });
    }
  }
}
