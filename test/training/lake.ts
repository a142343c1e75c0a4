import { createHash } from 'node:crypto';
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { packagePath, type Random, seededRandom } from '#libs/common';
import type { ModelEntry } from '#libs/store';
import { scratchFolder } from '../support/scratch.ts';

const oneOf = (words: string) => (random: Random) => {
  const choices = words.split(', ');
  return choices[Math.floor(random() * choices.length)];
};
const between = (low: number, high: number) => (random: Random) => String(Math.round(low + random() * (high - low)));

const KINDS: Record<string, Record<string, (random: Random) => string>> = {
  harvest: {
    crop: oneOf('wheat, barley, oats, maize, rye, millet, potatoes, beans, lentils, flax, rice, peas'),
    soil: oneOf('clay, loam, sand, peat, chalk, silt'),
    tonnes: between(3, 90),
  },
  flights: {
    airport: oneOf('Heathrow, Schiphol, Narita, Changi, Orly, Dulles, Gatwick, Haneda, Logan, Tegel, Malpensa'),
    state: oneOf('boarding, delayed, landed, cancelled, departed, diverted'),
    passengers: between(80, 400),
  },
  clinic: {
    diagnosis: oneOf('asthma, diabetes, migraine, fracture, influenza, anaemia, eczema, arthritis, sepsis, gout'),
    ward: oneOf('cardiology, oncology, maternity, surgery, radiology, neurology'),
    age: between(1, 95),
  },
  concerts: {
    composer: oneOf('Mozart, Brahms, Chopin, Dvorak, Handel, Mahler, Ravel, Verdi, Haydn, Liszt, Elgar'),
    instrument: oneOf('violin, cello, piano, oboe, flute, harp, trumpet'),
    year: between(1700, 1930),
  },
  birds: {
    species: oneOf('heron, sparrow, kestrel, puffin, wren, swallow, magpie, curlew, owl, finch, plover'),
    habitat: oneOf('marsh, forest, cliff, meadow, estuary, garden'),
    seen: between(1, 30),
  },
};

/** One of many tables of a kind, with few rows so that they differ. */
export function tableOf(number: number): { name: string; csv: string } {
  const [kind, columns] = Object.entries(KINDS)[number % Object.keys(KINDS).length];
  const random = seededRandom(number);
  const rows = Array.from({ length: 6 }, () => Object.values(columns).map((cell) => cell(random)));
  return { name: `${kind}-${number}.csv`, csv: [Object.keys(columns), ...rows].map((row) => `${row}\n`).join('') };
}

export function lakeOf(count: number): string {
  const tables = Array.from({ length: count }, (_, number) => tableOf(number));
  return scratchFolder(Object.fromEntries(tables.map(({ name, csv }) => [name, csv])));
}

export const entryFor = (version: string, changes: Partial<ModelEntry> = {}): ModelEntry => ({
  version,
  createdAt: '2025-01-01T00:00:00.000Z',
  parent: 'starter-1',
  status: 'promoted',
  settings: {},
  gate: [],
  reason: null,
  ...changes,
});

/** A working model whose vectors are far from the starter's: every token's embedding is turned round. */
export function otherModel(version: string): string {
  const folder = scratchFolder();
  cpSync(packagePath('models/starter'), folder, { recursive: true });
  const manifest = JSON.parse(readFileSync(join(folder, 'manifest.json'), 'utf8'));
  const table = readFileSync(join(folder, 'embeddings.bin'));
  for (let token = 0; token < manifest.vocabularySize; token++) table[4 * token + 3] ^= 0x80;
  manifest.files['embeddings.bin'] = createHash('sha256').update(table).digest('hex');
  writeFileSync(join(folder, 'embeddings.bin'), table);
  writeFileSync(join(folder, 'manifest.json'), JSON.stringify({ ...manifest, version }));
  return folder;
}
