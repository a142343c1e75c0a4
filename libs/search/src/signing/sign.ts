import { addTo, hashText, normalise } from '#libs/common';
import type { ColumnStates, TokenSequence, Vocabulary } from '#libs/encoder';
import type { ColumnSketch, Signature, Sketch } from '#libs/tables';
import { clamp, quantise, sigmoid, signBits, sumOf } from '../vectors.js';
import { columnFacts, subjectColumn } from './column-facts.js';
import { type Bag, type ColumnEvidence, packEvidence, QUANTILES } from './evidence.js';
import { fingerprint, FINGERPRINT_WIDTH } from './fingerprint.js';
import { type Name, nameOf } from './names.js';
import { WordVectors } from './word-vectors.js';

const TOPIC_WIDTH = 256;
export const VECTOR_WIDTH = TOPIC_WIDTH + FINGERPRINT_WIDTH;

/** A wider table is described by a sample of its columns. The rest can pair only by name. */
export const MAX_COLUMNS = 128;
const MAX_VALUES = 64;
const MAX_WORDS = 32;
/** Their weights in the vector, in the order of TOPICS. */
const TOPIC_WEIGHTS = [1, 0.2, 0.2, 0.5];
const LARGEST_FLOAT = 1e37;

/** What the encoder made of a table. */
export interface Encoded {
  spans: TokenSequence['spans'];
  states: ColumnStates;
  vector: Float32Array;
}

interface Described {
  position: number;
  sketch: ColumnSketch;
  name: Name | null;
  tokens: Map<number, number>;
  nameVector: Float32Array;
  valueVector: Float32Array;
}

/** The sample goes by a hash of the name, so two wide tables choose the same columns in any order. */
function chosenPositions(names: (Name | null)[]): number[] {
  const ranks = names.map((name, position) => (name ? hashText(name.joined) : 2 ** 32 + position));
  const byRank = [...names.keys()].sort((a, b) => ranks[a] - ranks[b]);
  return byRank.slice(0, MAX_COLUMNS).sort((a, b) => a - b);
}

function bagOf(hashes: number[], amounts: number[]): Bag {
  const [kept, sums]: number[][] = [[], []];
  let total = 0;
  for (let i = 0; i < hashes.length; i++) {
    const earlier = kept.indexOf(hashes[i] & 0xffff);
    if (earlier >= 0) sums[earlier] += amounts[i];
    else sums[kept.push(hashes[i] & 0xffff) - 1] = amounts[i];
    total += amounts[i];
  }
  return { hashes: kept, weights: sums.map((sum) => Math.round(255 * Math.sqrt(sum / total))) };
}

function bagsOf({ sketch: { values, counts, shapes }, tokens }: Described): Bag[] {
  const words = [...tokens.keys()];
  const weights = [...tokens.values()];
  const heaviest = [...words.keys()].sort((a, b) => weights[b] - weights[a]).slice(0, MAX_WORDS);
  return [
    bagOf(
      values.slice(0, MAX_VALUES).map((value) => hashText(value)),
      counts,
    ),
    bagOf(
      heaviest.map((i) => words[i]),
      heaviest.map((i) => weights[i]),
    ),
    bagOf(
      shapes.map(([shape]) => hashText(shape)),
      shapes.map(([, share]) => share),
    ),
  ];
}

/** Each column's state less the table's mean, which leaves what sets the column apart. */
function contextVectors({ spans, states }: Encoded): Map<number, Float32Array> {
  const width = states.columns.length / spans.length;
  const vectors = spans.map((_, i) => states.columns.slice(i * width, (i + 1) * width));
  const mean = vectors.reduce<Float32Array>(
    (sum, vector) => addTo(sum, vector, 1 / vectors.length),
    new Float32Array(width),
  );
  return new Map(spans.map(({ column }, i) => [column, addTo(vectors[i], mean, -1)]));
}

/** Folds a vector of any width into `width` dimensions, which keeps cosines roughly as they were. */
function folded(vector: Float32Array, width: number): Float32Array {
  const result = new Float32Array(width);
  for (let i = 0; i < vector.length; i++) result[i % width] += vector[i];
  return normalise(result);
}

/** The topic's share of a table's vector: the more distinct words, the more a language model has to go on. */
function topicShare(columns: Described[]): number {
  if (columns.every(({ sketch }) => sketch.values.length === 0)) return 0.6;
  return sigmoid(0.45 * Math.log1p(sumOf(columns, ({ tokens }) => tokens.size)) - 1.6);
}

function retrievalVector(topics: Float32Array[], columns: Described[]): Float32Array {
  const topic = new Float32Array(topics[0].length);
  topics.forEach((part, i) => addTo(topic, part, TOPIC_WEIGHTS[i]));
  const share = topicShare(columns);
  const vector = new Float32Array(VECTOR_WIDTH);
  addTo(vector.subarray(0, TOPIC_WIDTH), folded(topic, TOPIC_WIDTH), Math.sqrt(share));
  addTo(vector.subarray(TOPIC_WIDTH), fingerprint(columns), Math.sqrt(1 - share));
  return normalise(vector);
}

/**
 * The signature of the default method.
 * @param centre The mean of the encoder's vectors over many tables. What all tables share says nothing of any.
 */
export function signSketch(
  sketch: Sketch,
  encoded: Encoded,
  { vocabulary, centre, headers }: { vocabulary: Vocabulary; centre: Float32Array; headers: boolean },
): Signature {
  const words = WordVectors.of(vocabulary);
  const named = headers && sketch.hasHeader;
  const names = sketch.columns.map(({ name }) => (named ? nameOf(name) : null));
  const described = chosenPositions(names).map((position): Described => {
    const [column, name] = [sketch.columns[position], names[position]];
    const tokens = words.weigh(column.type === 'text' ? column.values : [], column.counts);
    const nameVector = words.embed(words.weigh(name ? [name.words.join(' ')] : [], [1]));
    return { position, sketch: column, name, tokens, nameVector, valueVector: words.embed(tokens) };
  });

  const subject = subjectColumn(sketch);
  const { width } = vocabulary.embeddings;
  const blank = (): Float32Array => new Float32Array(width);
  const [context, valueTopic, nameTopic, subjectTopic] = [blank(), blank(), blank(), blank()];
  addTo(context, folded(encoded.vector, width));
  if (centre.length === context.length) addTo(context, centre, -1);
  for (const { position, sketch: column, nameVector, valueVector } of described) {
    addTo(valueTopic, valueVector, Math.log1p(Math.min(column.distinct, 30)));
    addTo(nameTopic, nameVector);
    if (position === subject) addTo(subjectTopic, valueVector);
  }
  const topics = [context, valueTopic, nameTopic, subjectTopic].map(normalise);

  const contexts = contextVectors(encoded);
  const columns = described.map((column): ColumnEvidence<Bag> => {
    const { position, nameVector, valueVector } = column;
    const meanings = [nameVector, valueVector, contexts.get(position) ?? blank()];
    return {
      position,
      facts: columnFacts(sketch, position, position === subject),
      quantiles: Float32Array.from({ length: QUANTILES }, (_, step) =>
        clamp(column.sketch.quantiles[step] || 0, -LARGEST_FLOAT, LARGEST_FLOAT),
      ),
      meanings: new Int32Array(meanings.flatMap(signBits)),
      bags: bagsOf(column),
    };
  });
  return {
    vector: retrievalVector(topics, described),
    evidence: packEvidence({ named, topics: topics.map(quantise), columns }),
  };
}
