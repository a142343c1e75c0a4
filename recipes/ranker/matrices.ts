import { appendFileSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Layer, Networks } from '../../libs/search/src/judging/network.js';
import { RANKER_FEATURES, RANKER_FORMAT, type RankerFile } from '../../libs/search/src/judging/ranker.js';
import { runPython } from '../run-python.js';
import { FOLDS } from './folds.js';

const STAGES = ['columns', 'tables', 'context', 'closeness'] as const;
export type Stage = (typeof STAGES)[number];

const BUFFER_SIZE = 2 ** 20;

/** The float32 matrices of one stage, as `shipped_models.ranker` reads them. */
export class Matrices {
  private readonly folder: string;
  private readonly open = new Map<string, { width: number; rows: number; buffer: Float32Array; used: number }>();

  constructor(
    workFolder: string,
    private readonly stage: Stage,
  ) {
    this.folder = join(workFolder, stage);
    rmSync(this.folder, { recursive: true, force: true });
    mkdirSync(this.folder, { recursive: true });
  }

  rows(name: string): number {
    return this.open.get(name)?.rows ?? 0;
  }

  /** @returns The new row's number. */
  add(name: string, row: ArrayLike<number>): number {
    const matrix = this.open.get(name) ?? {
      width: row.length,
      rows: 0,
      buffer: new Float32Array(BUFFER_SIZE),
      used: 0,
    };
    this.open.set(name, matrix);
    if (matrix.used + row.length > BUFFER_SIZE) this.flush(name);
    matrix.buffer.set(row, matrix.used);
    matrix.used += row.length;
    return matrix.rows++;
  }

  fit(python: string): void {
    for (const name of this.open.keys()) this.flush(name);
    const widths = Object.fromEntries([...this.open].map(([name, { width }]) => [name, width]));
    writeFileSync(join(this.folder, 'widths.json'), JSON.stringify(widths));
    runPython(python, 'shipped_models.ranker', [this.stage, this.folder, String(FOLDS)]);
  }

  private flush(name: string): void {
    const matrix = this.open.get(name)!;
    appendFileSync(
      join(this.folder, `${name}.f32`),
      new Uint8Array(matrix.buffer.buffer, 0, matrix.used * Float32Array.BYTES_PER_ELEMENT),
    );
    matrix.used = 0;
  }
}

const silent = (inputs: number): Layer[] => [{ weights: Array.from({ length: inputs }, () => [0]), bias: [0] }];

/** What the stages up to `last` have fitted: a ranker without each fold, then one on everything. */
export function fittedRankers(workFolder: string, centre: Float32Array, last: Stage): RankerFile[] {
  const stages = STAGES.slice(0, STAGES.indexOf(last) + 1).map(
    (stage) =>
      JSON.parse(readFileSync(join(workFolder, stage, 'networks.json'), 'utf8')) as Partial<Networks<Layer[]>>[],
  );
  const features = {
    ...RANKER_FEATURES,
    CLOSENESS_FEATURES: RANKER_FEATURES.CLOSENESS_FEATURES.filter((name) => name !== 'order'),
  };
  const { PAIR_FEATURES, COLUMN_FEATURES, TABLE_FEATURES, CONTEXT_FEATURES, CLOSENESS_FEATURES } = features;
  const unfitted = {
    columnPair: silent(PAIR_FEATURES.length),
    columnWeight: silent(COLUMN_FEATURES.length),
    pairEvidence: silent(PAIR_FEATURES.length),
    // One kind of evidence, pooled in three ways.
    tablePair: silent(3 + TABLE_FEATURES.length),
    context: silent(CONTEXT_FEATURES.length),
    closeness: silent(CLOSENESS_FEATURES.length),
  };
  return stages[0].map((_, fold) => ({
    format: RANKER_FORMAT,
    // Siblings share values too, and must not be lifted over another publisher's doubtful kin.
    relatedScore: 0.003,
    features,
    centre: Array.from(centre, (value) => Number(value.toFixed(5))),
    networks: stages.reduce<Networks<Layer[]>>((networks, fits) => ({ ...networks, ...fits[fold] }), unfitted),
  }));
}
