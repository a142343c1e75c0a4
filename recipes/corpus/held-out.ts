// What the first round of the encoder's training must not see, so that figures measured on it are honest.
import { hashText } from '#libs/common';
import type { Domain } from './schema.js';

/** The vendors of the `wild` benchmark sets. Their APIs are in no round of training. */
export const BENCHMARK_VENDORS =
  /amazon|apple|azure|facebook|google|instagram|linkedin|microsoft|oracle|pinterest|reddit|snapchat|tiktok|twitter|whatsapp|windows\.net|youtube/;

/** The domains that have the kinds of the `wild` sets. The ranker is never fitted on them. */
const BENCHMARK_DOMAINS =
  /advertising|social-media|app-stores|health-|football|administrative-places|labour-market|cloud-operations/;

/** The same kinds, and their near relatives, wherever else they turn up. */
const BENCHMARK_KINDS =
  /\b(ads?|advert\w*|campaign|creative|keyword|search (term|query)|post|tweet|video|match|game|fixture|goal|city|town|municipality|district|region|state|province|county|layoff|cloud|patient|encounter|adverse event)\b/;

/** The ranker must be fitted on tables that are as new to the encoder as a user's. */
const WHOLE_DOMAIN_SHARE = 0.16;
const PARTLY_HELD_SHARE = 0.3;
const HELD_PUBLISHERS = 4;

export interface Split {
  /** For the first round of the encoder. */
  encoder: Domain[];
  ranker: Domain[];
}

export function withoutBenchmarkKinds(domains: Domain[]): Domain[] {
  return domains
    .filter(({ name }) => !BENCHMARK_DOMAINS.test(name))
    .map((domain) => ({
      ...domain,
      publishers: domain.publishers
        .map((publisher) => ({ ...publisher, tables: publisher.tables.filter(({ kind }) => !BENCHMARK_KINDS.test(kind)) }))
        .filter(({ tables }) => tables.length > 0),
    }))
    .filter(({ publishers }) => publishers.length > 0);
}

/** The ranker gets some domains whole, and some publishers of others: new lines of work, and new vendors in known ones. */
export function splitForFirstRound(written: Domain[]): Split {
  const split: Split = { encoder: [], ranker: [] };
  for (const domain of withoutBenchmarkKinds(written)) {
    const draw = hashText(domain.name, 1) / 2 ** 32;
    const held = draw < WHOLE_DOMAIN_SHARE ? Infinity : draw < WHOLE_DOMAIN_SHARE + PARTLY_HELD_SHARE ? HELD_PUBLISHERS : 0;
    const publishers = [...domain.publishers].sort((a, b) => hashText(a.name) - hashText(b.name));
    if (held > 0) split.ranker.push({ ...domain, publishers: publishers.slice(0, held) });
    if (held < publishers.length) split.encoder.push({ ...domain, publishers: publishers.slice(held) });
  }
  return split;
}
