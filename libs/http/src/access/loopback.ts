import type { Settings } from '#libs/config';

export function isLoopback(host: string): boolean {
  return /^(localhost|(::ffff:)?127(\.\d{1,3}){3}|::1|\[::1\])$/i.test(host);
}

export function usesTokens({ token, readToken, writeToken, tokens, oidc }: Settings): boolean {
  return Boolean(token ?? readToken ?? writeToken ?? oidc.jwksUrl) || tokens.length > 0;
}
