import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import Papa from 'papaparse';
import { hashText, seededRandom, shuffled } from '#libs/common';
import { anyHeaderStyle, type MadeTable } from './made-set.js';
import { between, oneOf } from './value-makers.js';

/** Files of vega-datasets 3.2.1 under open licences. models/ranker/README.md credits them. */
const SOURCES = [
  'airports.csv',
  'birdstrikes.csv',
  'budget.json',
  'flights-5k.json',
  'football.json',
  'income.json',
  'political-contributions.json',
  'population_engineers_hurricanes.csv',
  'seattle-weather-hourly-normals.csv',
  'species.csv',
  'unemployment-across-industries.json',
  'us-employment.csv',
  'weather.csv',
  'zipcodes.csv',
];
const SLICES = 8;

type Row = Record<string, unknown>;

function slicesOf(kind: string, all: Row[]): MadeTable[] {
  const random = seededRandom(hashText(kind));
  const columns = Object.keys(all[0]);
  const stretch = Math.floor(all.length / SLICES);
  // A run of rows differs from the next as one period or region does from another.
  return Array.from({ length: SLICES }, (_, slice) => {
    const rows = shuffled(all.slice(slice * stretch, (slice + 1) * stretch), random);
    const kept = shuffled(columns, random).slice(0, between(Math.ceil(columns.length * 0.65), columns.length, random));
    const keys = random() < 0.5 ? kept : columns.filter((column) => kept.includes(column));
    return {
      kind,
      keys,
      headers: keys.map(anyHeaderStyle(random)),
      rows: rows.slice(0, oneOf([8, 30, 100, 600], random)).map((row) => keys.map((key) => String(row[key] ?? ''))),
    };
  });
}

/** Real tables cut into slices with disjoint rows, fewer columns and restyled headers. */
export async function slicedTables(dataFolder: string): Promise<MadeTable[]> {
  const tables: MadeTable[] = [];
  for (const file of SOURCES) {
    const text = await readFile(join(dataFolder, file), 'utf8');
    const rows = file.endsWith('.json')
      ? (JSON.parse(text) as Row[])
      : Papa.parse<Row>(text, { header: true, skipEmptyLines: true }).data;
    tables.push(...slicesOf(file, rows));
  }
  return tables;
}
