import { posix } from 'node:path';
import { megabytes, tooLarge, unreadable } from '../../errors.js';
import type { Archive, XmlHandlers } from '../zip/archive.js';
import { EPOCHS, type NumberFormat, numberFormat } from '../sheets/number-formats.js';

const MAX_INDEX_PART_BYTES = 16 * 2 ** 20;

export interface Workbook {
  sheets: { name: string; path: string }[];
  /** By a cell's style number. */
  formats: NumberFormat[];
  stringsPath?: string;
  date1904: boolean;
}

interface Relation {
  id: string;
  /** The last word of its type, such as `worksheet`. */
  kind: string;
  path: string;
}

async function scanWhole(archive: Archive, path: string, handlers: XmlHandlers): Promise<void> {
  if ((await archive.scan(path, MAX_INDEX_PART_BYTES, handlers)) === 1) return;
  throw tooLarge(
    'workbook_too_large',
    `the workbook's list of sheets or styles is larger than ${megabytes(MAX_INDEX_PART_BYTES)}`,
  );
}

async function relationsOf(archive: Archive, part: string): Promise<Relation[]> {
  const folder = posix.dirname(part);
  const path = posix.join(folder, '_rels', `${posix.basename(part)}.rels`);
  const relations: Relation[] = [];
  if (archive.sizeOf(path) === undefined) return relations;
  await scanWhole(archive, path, {
    open(name, { Id: id, Type: type, Target: target }) {
      if (name === 'Relationship')
        relations.push({ id, kind: posix.basename(type), path: posix.resolve('/', folder, target).slice(1) });
    },
  });
  return relations;
}

export async function readWorkbook(archive: Archive): Promise<Workbook> {
  const main = (await relationsOf(archive, '')).find(({ kind }) => kind === 'officeDocument')?.path;
  if (!main?.endsWith('.xml') || /^(word|ppt)\//.test(main)) throw otherDocument(main);
  const relations = await relationsOf(archive, main);
  const pathOf = (wanted: string): string | undefined =>
    relations.find(({ kind, path }) => kind === wanted && archive.sizeOf(path) !== undefined)?.path;
  const sheets: Workbook['sheets'] = [];
  let epoch = EPOCHS[1900];
  await scanWhole(archive, main, {
    open(name, attributes) {
      if (name === 'workbookPr' && /^(1|true)$/.test(attributes.date1904)) epoch = EPOCHS[1904];
      if (name !== 'sheet') return;
      const id = Object.entries(attributes).find(([key]) => key.endsWith(':id'))?.[1];
      const sheet = relations.find((relation) => relation.id === id && relation.kind === 'worksheet');
      if (sheet) sheets.push({ name: attributes.name, path: sheet.path });
    },
  });
  const stylesPath = pathOf('styles');
  return {
    sheets,
    formats: stylesPath ? await readFormats(archive, stylesPath, epoch) : [],
    stringsPath: pathOf('sharedStrings'),
    date1904: epoch === EPOCHS[1904],
  };
}

function otherDocument(main: string | undefined): Error {
  return main?.endsWith('.bin')
    ? unreadable(
        'unsupported_format',
        'the file is a binary Excel workbook (xlsb), which is not supported; save it as xlsx',
      )
    : unreadable('not_a_table', 'the file is a Word, PowerPoint or other document, not a table');
}

async function readFormats(archive: Archive, path: string, epoch: number): Promise<NumberFormat[]> {
  const codes = new Map<number, string>();
  const ids: number[] = [];
  let section = '';
  await scanWhole(archive, path, {
    open(name, { numFmtId, formatCode }) {
      if (/^(numFmts|cellXfs|cellStyleXfs|dxfs)$/.test(name)) section = name;
      else if (section === 'numFmts' && name === 'numFmt') codes.set(Number(numFmtId), formatCode.slice(0, 255));
      else if (section === 'cellXfs' && name === 'xf') ids.push(Number(numFmtId ?? 0));
    },
  });
  return ids.map((id) => numberFormat(id, codes.get(id), epoch));
}
