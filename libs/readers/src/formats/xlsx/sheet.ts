import type { Cell } from '#libs/tables';
import type { Merge } from '../../grid/merges.js';
import { MAX_MERGES, SHEET_SIZE } from '../sheets/sheet.js';
import type { XmlHandlers } from '../zip/archive.js';
import { generalFormat, type NumberFormat } from '../sheets/number-formats.js';
import { kindOfNumber, StoredKinds } from './stored-kinds.js';
import { RichText } from './strings.js';

const BLANK_ROW: never[] = [];

/** A number stands for the shared string at that position. */
export type SheetCell = Cell | number;

function columnOf(reference: string): number {
  let column = 0;
  for (let i = 0; reference.charCodeAt(i) > 64; i++) column = column * 26 + (reference.charCodeAt(i) & 31);
  return column - 1;
}

/** From a range such as `B2:C4`. */
function mergeOf(range: string): Merge {
  const [first, last = first] = range.split(':');
  const rowOf = (reference: string): number => Number(reference.replace(/^\D+/, '')) - 1;
  return { top: rowOf(first), left: columnOf(first), bottom: rowOf(last), right: columnOf(last) };
}

/** Gathers a worksheet's cells into a grid that starts at A1. */
export class SheetScanner implements XmlHandlers {
  readonly grid: SheetCell[][] = [];
  readonly merges: Merge[] = [];
  readonly kinds = new StoredKinds();
  /** Formulas that no spreadsheet program has calculated yet. */
  uncalculated = 0;
  private taken = 0;
  private width = 0;
  private filledRows = 0;
  private readonly content = new RichText();
  private row: SheetCell[] = [];
  private rowNumber = 0;
  private column = -1;
  private cell: Record<string, string> = {};
  private hasFormula = false;

  constructor(
    private readonly formats: NumberFormat[],
    private readonly maxCells: number,
  ) {}

  open(name: string, attributes: Record<string, string>): void {
    this.content.open(name);
    if (name === 'c') {
      this.cell = attributes;
      this.column = attributes.r ? columnOf(attributes.r) : this.column + 1;
      this.hasFormula = false;
    } else if (name === 'row') {
      this.rowNumber = Number(attributes.r ?? this.rowNumber + 1);
      this.row = [];
      this.column = -1;
    } else if (name === 'f') this.hasFormula = true;
    else if (name === 'mergeCell' && attributes.ref && this.merges.length < MAX_MERGES)
      this.merges.push(mergeOf(attributes.ref));
  }

  text(text: string): void {
    this.content.add(text);
  }

  close(name: string): void {
    this.content.close(name);
    if (name === 'c') this.endCell(this.content.take());
    else if (name === 'row' && this.row.length > 0 && !this.enough()) this.endRow();
  }

  enough(): boolean {
    return this.filledRows * this.width >= this.maxCells;
  }

  /** Hands over the rows that have been gathered since the last call, with their shared strings filled in. */
  take(stringAt: (position: number) => string | undefined): (Cell | undefined)[][] {
    const first = this.taken;
    const rows = this.grid.slice(first).map((row, i) =>
      row.map((cell, column) => {
        if (typeof cell !== 'number') return cell;
        const text = stringAt(cell);
        if (text === undefined) throw new RangeError('A cell names a string that is not there');
        this.kinds.noteText(first + i, column, text);
        return text;
      }),
    );
    this.grid.fill(BLANK_ROW, first);
    this.taken = this.grid.length;
    this.kinds.settle(rows, first);
    return rows;
  }

  private endCell(stored: string): void {
    const { t: type = 'n', s: style = '0' } = this.cell;
    if (stored === '' && this.hasFormula && type === 'n') this.uncalculated++;
    if (stored === '') return;
    const [row, { column, kinds }] = [this.rowNumber - 1, this];
    if (!(column >= 0 && column < SHEET_SIZE.columns)) throw new RangeError('A cell lies outside the sheet');
    if (type === 'e') kinds.note(row, column, 'error');
    else if (type === 's') this.row[column] = Number(stored);
    else if (type === 'b') {
      this.row[column] = String(stored === '1' || stored === 'true');
      kinds.note(row, column, 'boolean');
    } else if (type === 'n') {
      const spelled = (this.row[column] = (this.formats[Number(style)] ?? generalFormat)(stored));
      kinds.note(row, column, kindOfNumber(stored, spelled), spelled);
    } else kinds.noteText(row, column, (this.row[column] = stored));
  }

  private endRow(): void {
    if (!(this.rowNumber >= 1 && this.rowNumber <= SHEET_SIZE.rows))
      throw new RangeError('A row lies outside the sheet');
    // Blank rows keep the row numbers right, but a stray cell far below must not cost a million of them.
    while (this.grid.length < Math.min(this.rowNumber - 1, this.maxCells / 16)) this.grid.push(BLANK_ROW);
    this.grid.push(this.row);
    this.width = Math.max(this.width, this.row.length);
    this.filledRows++;
  }
}
