import { readdirSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { headerWords } from '#libs/encoder';
import { readBytes } from '#libs/readers';
import { buildSketch } from '#libs/tables';
import { type Labels, readTruth } from '#libs/training';
import type { Labelled, Sketched } from './labelled-tables.js';

async function sketchFolder(folder: string): Promise<Sketched[]> {
  const sketched: Sketched[] = [];
  for (const file of readdirSync(folder)
    .filter((name) => name.endsWith('.csv'))
    .sort()) {
    // An unreadable file is missing from a real index too.
    const [table] = await readBytes(readFileSync(join(folder, file)), file).catch(() => []);
    if (table)
      sketched.push({
        id: file,
        name: file,
        namespace: basename(folder),
        sketch: { ...buildSketch(table.sample), rows: [] },
      });
  }
  return sketched;
}

/** A set laid out as for `tablekin eval`. */
export async function readSet(folder: string): Promise<Labelled<Sketched>> {
  const [tables, queries] = [await sketchFolder(join(folder, 'lake')), await sketchFolder(join(folder, 'queries'))];
  return { truth: await readTruth(folder), tables, queries };
}

const namesOf = ({ sketch }: Sketched): string[] => sketch.columns.map(({ name }) => headerWords(name).join(''));

/**
 * Real files of one kind from many publishers: the UK government spending files of the `messy` set, one for each
 * distinct header row. Only columns with equal names are known to match.
 */
export async function spendingSet(messyFolder: string): Promise<Labelled<Sketched>> {
  const usable = (await sketchFolder(messyFolder)).filter(({ sketch }) => sketch.hasHeader && sketch.rowsRead >= 3);
  const tables = [...new Map(usable.map((table) => [namesOf(table).filter(Boolean).join(), table])).values()];
  const labelsOf = (query: Sketched): Labels => {
    const kin = tables.filter((other) => other !== query);
    const pairsWith = (other: Sketched): [number, number][] =>
      namesOf(query).flatMap((name, position, all): [number, number][] => {
        const partner = name && all.indexOf(name) === position ? namesOf(other).indexOf(name) : -1;
        return partner < 0 ? [] : [[position, partner]];
      });
    const columns = Object.fromEntries(kin.map((other) => [other.id, pairsWith(other)]));
    return { relevant: kin.map(({ id }) => id), ignore: [query.id], columns, columnsComplete: false };
  };
  return {
    truth: { k: 10, queries: Object.fromEntries(tables.map((table) => [table.id, labelsOf(table)])) },
    tables,
    queries: tables,
  };
}
