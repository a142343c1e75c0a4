import { readFile } from 'node:fs/promises';
import { messageOf, packagePath, TablekinError } from '#libs/common';
import { CONTEXT_FEATURES } from './context.js';
import { type Layer, Network } from './network.js';
import { PAIR_FEATURES } from './pair-features.js';
import { CLOSENESS_FEATURES } from './scorer.js';
import { COLUMN_FEATURES, TABLE_FEATURES } from './table-features.js';

export const RANKER_FORMAT = 1;
/** Weights only fit the features that they were fitted on, so the file names them. */
export const RANKER_FEATURES = { PAIR_FEATURES, COLUMN_FEATURES, TABLE_FEATURES, CONTEXT_FEATURES, CLOSENESS_FEATURES };

export interface Networks<T> {
  /** Pair features to the log-odds that two columns hold the same thing. */
  columnPair: T;
  /** Column features to the logit of how much a column tells. */
  columnWeight: T;
  /** An aligned pair's features to the logits of a few kinds of evidence. */
  pairEvidence: T;
  /** Pooled evidence and table features to the log-odds that two tables are unionable. */
  tablePair: T;
  /** Context features to a correction of those log-odds. */
  context: T;
  /** Closeness features to a last correction, which refines the order. */
  closeness: T;
}

/** The content of models/ranker/ranker.json. */
export interface RankerFile {
  format: typeof RANKER_FORMAT;
  features: typeof RANKER_FEATURES;
  /** The mean of the starter encoder's table vectors. */
  centre: number[];
  networks: Networks<Layer[]>;
}

export interface Ranker extends Networks<Network> {
  centre: Float32Array;
}

function checkedCentre({ format, features, centre }: RankerFile): Float32Array {
  if (format !== RANKER_FORMAT) throw new Error(`it has format ${format}, and this tablekin reads ${RANKER_FORMAT}`);
  if (JSON.stringify(features) !== JSON.stringify(RANKER_FEATURES)) throw new Error('it was fitted on other features');
  return Float32Array.from(centre);
}

export function rankerFrom(file: RankerFile): Ranker {
  const { networks } = file;
  return {
    centre: checkedCentre(file),
    columnPair: new Network(networks.columnPair),
    columnWeight: new Network(networks.columnWeight),
    pairEvidence: new Network(networks.pairEvidence),
    tablePair: new Network(networks.tablePair),
    context: new Network(networks.context),
    closeness: new Network(networks.closeness),
  };
}

async function readShipped<T>(use: (content: RankerFile) => T): Promise<T> {
  const file = packagePath('models/ranker/ranker.json');
  try {
    return use(JSON.parse(await readFile(file, 'utf8')) as RankerFile);
  } catch (error) {
    const message = `Cannot use ${file}: ${messageOf(error)}. Install tablekin again.`;
    throw new TablekinError('internal', 'model_corrupt', message, { cause: error });
  }
}

let ranker: Promise<Ranker> | undefined;
let centre: Promise<Float32Array> | undefined;

export const shippedRanker = (): Promise<Ranker> => (ranker ??= readShipped(rankerFrom));

/** All that signing needs, so a worker compiles no network. */
export const shippedCentre = (): Promise<Float32Array> => (centre ??= readShipped(checkedCentre));
