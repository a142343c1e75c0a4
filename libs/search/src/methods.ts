import type { Encoder, Manifest, SequenceOptions } from '#libs/encoder';
import type { IndexSpec, Method, Signature, Sketch } from '#libs/tables';
import type { Searcher } from './searcher.js';
import { signTactus, tactusSearcher } from './tactus.js';

const SIGNATURE_FORMAT = 1;

export function indexSpec({ version, dimensions }: Manifest, method: Method, headers: boolean): IndexSpec {
  return { model: version, method, headers, signatureFormat: SIGNATURE_FORMAT, dimensions };
}

/** How a method lays a table out for the encoder. */
export function sequenceOptions({ method, headers }: IndexSpec): SequenceOptions {
  return method === 'tactus' ? { headers: false, maxTokens: 256 } : { headers, maxTokens: 128 };
}

export function signTable(encoder: Encoder, sketch: Sketch, spec: IndexSpec): Promise<Signature> {
  return signTactus(encoder, sketch, sequenceOptions(spec));
}

export function openSearcher(_spec: IndexSpec): Promise<Searcher> {
  return Promise.resolve(tactusSearcher);
}
