import { createHash, timingSafeEqual } from 'node:crypto';
import type { Settings } from '#libs/config';
import { type Grant, RIGHTS } from './grant.js';

// Digests have one length, so comparing them takes the same time for any guess.
const digestOf = (token: string): Buffer => createHash('sha256').update(token).digest();

/** The tokens named in the settings. */
export class StaticTokens {
  private readonly known: { digest: Buffer; grant: Grant }[];

  constructor({ token, readToken, writeToken, tokens }: Settings) {
    const all: (Grant & { token?: string })[] = [
      { token, rights: RIGHTS },
      { token: writeToken, rights: ['read', 'write', 'feedback'] },
      { token: readToken, rights: ['read'] },
      ...tokens,
    ];
    this.known = all.flatMap(({ token, ...grant }) => (token ? [{ digest: digestOf(token), grant }] : []));
  }

  grantFor(token: string): Grant | undefined {
    const digest = digestOf(token);
    return this.known.find((entry) => timingSafeEqual(entry.digest, digest))?.grant;
  }
}
