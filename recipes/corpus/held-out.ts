// What the first round of the encoder's training must not see, so that figures measured on it are honest.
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

export function withoutBenchmarkKinds(domains: Domain[]): Domain[] {
  return domains
    .filter(({ name }) => !BENCHMARK_DOMAINS.test(name))
    .map((domain) => ({
      ...domain,
      publishers: domain.publishers
        .map((publisher) => ({
          ...publisher,
          tables: publisher.tables.filter(({ kind }) => !BENCHMARK_KINDS.test(kind)),
        }))
        .filter(({ tables }) => tables.length > 0),
    }))
    .filter(({ publishers }) => publishers.length > 0);
}
