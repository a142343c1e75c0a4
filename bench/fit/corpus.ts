import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { deserialize, serialize } from 'node:v8';
import { addTo, hashText, packagePath } from '#libs/common';
import { type Encoder, loadEncoder } from '#libs/encoder';
import { readBytes } from '#libs/readers';
import { indexSpec, sequenceOptions } from '#libs/search';
import { buildSketch, type SignedTable, type Sketch, type TableRecord } from '#libs/tables';
import { readTruth, type Truth } from '#libs/training';
import { type Encoded, signSketch } from '../../libs/search/src/signing/sign.js';

/** How a set is indexed: as it is, with `--no-headers`, or with the values of half of its tables withheld. */
export type Variant = 'named' | 'unnamed' | 'sparse';

interface Sketched {
  file: string;
  sketch: Sketch;
}

export interface Lake {
  set: string;
  variant: Variant;
  truth: Truth;
  tables: SignedTable[];
  queries: SignedTable[];
}

const OWN_SETS = ['generated', 'sliced'];
const MADE_SETS = [...OWN_SETS, 'spending'];

function withoutValues(sketch: Sketch): Sketch {
  const names = sketch.columns.map(({ name }) => name);
  return buildSketch({
    columns: names,
    rows: [],
    totalRows: 0,
    layout: { format: 'inline', hasHeader: sketch.hasHeader },
    warnings: [],
  });
}

/** Reads, encodes and signs labelled sets. Each step's result is kept in the work folder until it is deleted. */
export class Corpus {
  private encoder?: Promise<Encoder>;

  constructor(
    private readonly benchFolder: string,
    readonly workFolder: string,
  ) {}

  folderOf(set: string): string {
    return MADE_SETS.includes(set) ? join(this.workFolder, 'sets', set) : join(this.benchFolder, set);
  }

  async lake(set: string, variant: Variant): Promise<Lake> {
    const [tables, queries] = await this.cached(`signatures/${set}-${variant}`, async () => {
      const centre = await this.centre();
      const { vocabulary } = await this.openEncoder();
      const signing = { vocabulary, centre, headers: variant !== 'unnamed' };
      return (await this.encoded(set, variant)).map((part) =>
        part.map(({ file, sketch, encoded }) => {
          const { contentHash, columns } = sketch;
          const table = {
            id: file,
            name: file,
            namespace: set,
            contentHash,
            columns: columns.map(({ name }) => name),
          } as TableRecord;
          return { table, signature: signSketch(sketch, encoded, signing) };
        }),
      );
    });
    return { set, variant, truth: await readTruth(this.folderOf(set)), tables, queries };
  }

  /** The encoder's mean vector. It comes from our own sets alone, so it has seen no benchmark table. */
  centre(): Promise<Float32Array> {
    return this.cached('signatures/centre', async () => {
      const vectors: Float32Array[] = [];
      for (const set of OWN_SETS)
        vectors.push(...(await this.encoded(set, 'named'))[0].map(({ encoded }) => encoded.vector));
      return vectors.reduce(
        (sum, vector) => addTo(sum, vector, 1 / vectors.length),
        new Float32Array(vectors[0].length),
      );
    });
  }

  private async cached<T>(name: string, make: () => Promise<T>): Promise<T> {
    return this.load<T>(name) ?? this.save(name, await make());
  }

  private load<T>(name: string): T | undefined {
    const file = join(this.workFolder, name);
    return existsSync(file) ? (deserialize(readFileSync(file)) as T) : undefined;
  }

  private save<T>(name: string, value: T): T {
    const file = join(this.workFolder, name);
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, serialize(value));
    return value;
  }

  private openEncoder(): Promise<Encoder> {
    return (this.encoder ??= loadEncoder(packagePath('models/starter')));
  }

  /** The lake's tables, then the queries. */
  private sketched(set: string): Promise<Sketched[][]> {
    return this.cached(`sketches/${set}`, async () => {
      const parts: Sketched[][] = [[], []];
      for (const [i, part] of ['lake', 'queries'].entries()) {
        const folder = join(this.folderOf(set), part);
        for (const file of readdirSync(folder).sort()) {
          // An unreadable file is missing from a real index too.
          const tables = await readBytes(readFileSync(join(folder, file)), file).catch(() => []);
          if (tables.length > 0) parts[i].push({ file, sketch: { ...buildSketch(tables[0].sample), rows: [] } });
        }
      }
      return parts;
    });
  }

  /** The backbone's work is kept by token sequence, so a change to the readers repeats little of it. */
  private async encoded(set: string, variant: Variant): Promise<(Sketched & { encoded: Encoded })[][]> {
    const encoder = await this.openEncoder();
    const options = sequenceOptions(indexSpec(encoder.manifest, 'tablekin', variant !== 'unnamed'));
    const known =
      this.load<Map<string, Omit<Encoded, 'spans'>>>(`states/${set}`) ?? new Map<string, Omit<Encoded, 'spans'>>();
    const parts: (Sketched & { encoded: Encoded })[][] = [[], []];
    for (const [i, part] of (await this.sketched(set)).entries()) {
      for (const { file, sketch: whole } of part) {
        const sketch = variant === 'sparse' && hashText(file) % 2 === 0 ? withoutValues(whole) : whole;
        const sequence = encoder.serialise(sketch, options);
        const key = sequence.tokens.join();
        if (!known.has(key)) {
          const states = await encoder.columnStates(sequence);
          known.set(key, { states, vector: await encoder.tableVector(states) });
        }
        parts[i].push({ file, sketch, encoded: { spans: sequence.spans, ...known.get(key)! } });
      }
    }
    this.save(`states/${set}`, known);
    return parts;
  }
}
