import { ChangeReader } from './change-reader.js';
import { CodeMemory, OUT_OF_REACH } from './code-memory.js';
import type { Database } from './database.js';
import { Places } from './places.js';
import { jsonFrom } from './stored-json.js';
import { codeWidth, rotate } from './vector-code.js';

/** At least this many tables are scored by their codes, so the sign filter drops nothing in a smaller index. */
const ALWAYS_SCORED = 2000;
/** The top HEAD results get a wider safety margin than the rest, in standard deviations of the sign distance. */
const HEAD = 10;
const HEAD_MARGIN = 3;
const TAIL_MARGIN = 1;
/** Past this share of a large index, scoring more tables costs more than the few that it would find. */
const MOST_SCORED = 0.15;
/** Four standard deviations of the rounding error in the difference of two scores, for codes of one byte. */
const ROUNDING_MARGIN = 0.045;
/** Thousands of tables whose cosines lie this close to the best are a crowd of near copies. */
const CROWD_SPREAD = 0.02;

/** The most extra full vectors that are read to decide the last places of a result. */
export const MOST_RUNNERS_UP = 200;
/** The most tables that are kept as candidates when they tie for the last place. */
const MOST_TIES = 1000;

export interface Candidate {
  slot: number;
  /** The approximate cosine, from the rounded code. */
  score: number;
}

/** The only slots to consider, or lists of those to leave out. */
export type Scope = { only: Uint32Array } | { except: Uint32Array[] };

/** Places with their approximate cosines, in the same order. */
interface Scored {
  places: number[];
  scores: number[];
  /** The best are in a crowd of near copies. Any of those serves as well as another, so no work goes into choosing. */
  isCrowd?: boolean;
}

/** The best `count` scores, best first. A threshold taken from a sample avoids sorting most of them. */
function best(scores: number[], count: number): Float64Array {
  const top = (some: number[]): Float64Array => new Float64Array(some).sort().reverse().subarray(0, count);
  const bar = top(scores.slice(0, 8 * count)).at(-1)!;
  const above = scores.filter((score) => score > bar);
  return top(above.concat(Array<number>(Math.max(0, Math.min(count, scores.length) - above.length)).fill(bar)));
}

function keepFrom(least: number, { places, scores }: Scored, kept: Scored): void {
  for (let i = 0; i < scores.length; i++) {
    if (scores[i] < least) continue;
    kept.places.push(places[i]);
    kept.scores.push(scores[i]);
  }
}

const countFrom = (least: number, scores: number[]): number => scores.filter((score) => score >= least).length;

/**
 * Finds the candidates for a query's nearest tables: it compares the sign bits of every code, then scores the codes
 * whose signs are close enough. Every cut-off is a value, not a count, so the order of indexing does not matter.
 */
export class VectorScan {
  private readonly places = new Places();
  private readonly memory: CodeMemory;
  private reach = new Uint16Array();
  private readonly changes: ChangeReader<[Buffer, Buffer | null]>;

  constructor(database: Database, dimensions: number) {
    this.memory = new CodeMemory(codeWidth(dimensions));
    const aggregates = ['json_group_array(iif(code IS NULL, -slot, slot))', `group_concat(code, '')`];
    this.changes = new ChangeReader(database, aggregates, (slots: Buffer, codes: Buffer | null) => {
      const size = this.memory.width + 4;
      let at = 0;
      for (const slot of jsonFrom<number[]>(slots)) {
        if (slot < 0) this.places.release(-slot, (from, to) => this.memory.move(from, to));
        else this.memory.set(this.places.take(slot), codes!.subarray(at, (at += size)));
      }
    });
  }

  /** The best `limit` by their codes, and those that rounding may have kept out of them; best first. */
  candidates(vector: Float32Array, limit: number, scope: Scope): Candidate[] {
    this.changes.catchUp();
    const { places, scores, isCrowd } = this.scored(rotate(vector), limit, scope);
    if (scores.length === 0) return [];

    // Capped, because among many near copies, thousands of scores can be within rounding error of each other.
    const most = limit + (isCrowd ? 0 : MOST_RUNNERS_UP);
    const top = best(scores, most);
    const cut = Math.max(top.subarray(0, limit).at(-1)! - this.rounding, top.at(-1)!);
    const candidates: Candidate[] = [];
    let tiesLeft = most + MOST_TIES;
    scores.forEach((score, i) => {
      if (score > cut || (score === cut && tiesLeft-- > 0))
        candidates.push({ slot: this.places.slots[places[i]], score });
    });
    return candidates.sort((a, b) => b.score - a.score);
  }

  private get rounding(): number {
    return ROUNDING_MARGIN / Math.sqrt(this.memory.width);
  }

  /** Scores the tables that could be among the best `limit`. */
  private scored(query: Float32Array, limit: number, scope: Scope): Scored {
    const { memory } = this;
    if ('only' in scope && scope.only.length <= ALWAYS_SCORED) {
      const places = Array.from(scope.only, (slot) => this.places.of(slot));
      return { places, scores: memory.scoreEach(query, places) };
    }
    memory.setDistances(this.inScope(memory.measure(query, this.places.size), scope));
    const total = memory.countWithin(memory.width);
    if (total === 0) return { places: [], scores: [] };

    const first = memory.distanceFor(Math.max(ALWAYS_SCORED, 4 * limit));
    const nearest = memory.placesBetween(-1, first);
    const scores = memory.scoresAt(nearest);
    const soFar = best(scores, limit);
    const [head, tail] = [soFar.subarray(0, HEAD).at(-1)!, soFar.at(-1)!];
    const needed = Math.max(this.distanceOf(head, HEAD_MARGIN), this.distanceOf(tail, TAIL_MARGIN));
    const kept: Scored = { places: [], scores: [] };
    keepFrom(tail - this.rounding, { places: nearest, scores }, kept);
    if (needed <= first || nearest.length === total) return kept;

    const affordable = memory.distanceFor(Math.max(5 * ALWAYS_SCORED, MOST_SCORED * total));
    if (needed > affordable && countFrom(head - CROWD_SPREAD, scores) >= ALWAYS_SCORED / 2)
      return { ...kept, isCrowd: true };
    const further = memory.placesBetween(first, Math.min(needed, affordable));
    keepFrom(tail - this.rounding, { places: further, scores: memory.scoresAt(further) }, kept);
    return kept;
  }

  /** A copy of the distances, with every place outside the scope out of reach. The next call overwrites it. */
  private inScope(distances: Uint16Array, scope: Scope): Uint16Array {
    if (this.reach.length < distances.length) this.reach = new Uint16Array(2 * distances.length);
    const reach = this.reach.subarray(0, distances.length);
    if ('only' in scope) this.places.copyEach(scope.only, distances, reach.fill(OUT_OF_REACH));
    else {
      reach.set(distances);
      for (const slots of scope.except) this.places.setEach(slots, OUT_OF_REACH, reach);
    }
    return reach;
  }

  /** How many signs may differ at this cosine. Each sign differs with a probability of the angle divided by π. */
  private distanceOf(cosine: number, deviations: number): number {
    const chance = Math.acos(Math.max(-1, Math.min(1, cosine))) / Math.PI;
    const expected = this.memory.width * chance;
    return Math.ceil(expected + deviations * Math.sqrt(expected * (1 - chance)));
  }
}
