import { ByteWriter, ParquetWriter as Encoder, type SchemaElement } from 'hyparquet-writer';
import type { CommonType } from '#libs/sql';
import type { DraftFile } from './draft-file.js';
import type { OutputColumn, Row, RowWriter } from './row-writer.js';

/** A row group is held in memory, so it ends at whichever of these comes first. */
const GROUP = { cells: 500_000, characters: 2 ** 24 };
const DAY_MS = 86_400_000;

interface Storage {
  element: Omit<SchemaElement, 'name'>;
  value(text: string): unknown;
}

function microsOf(timestamp: string): bigint {
  const [seconds, fraction = ''] = timestamp.split('.');
  return BigInt(Date.parse(`${seconds.replace(' ', 'T')}Z`)) * 1000n + BigInt(fraction.padEnd(6, '0'));
}

function storageOf(type: CommonType): Storage {
  switch (type.kind) {
    case 'text':
      return { element: { type: 'BYTE_ARRAY', converted_type: 'UTF8' }, value: (text) => text };
    case 'integer':
      return { element: { type: 'INT64' }, value: BigInt };
    case 'double':
      return { element: { type: 'DOUBLE' }, value: Number };
    case 'boolean':
      return { element: { type: 'BOOLEAN' }, value: (text) => text === 'true' };
    case 'date':
      return { element: { type: 'INT32', converted_type: 'DATE' }, value: (text) => Date.parse(text) / DAY_MS };
    case 'timestamp':
      return {
        element: { type: 'INT64', logical_type: { type: 'TIMESTAMP', isAdjustedToUTC: false, unit: 'MICROS' } },
        value: microsOf,
      };
    case 'decimal':
      return {
        element: {
          type: 'FIXED_LEN_BYTE_ARRAY',
          type_length: 16,
          converted_type: 'DECIMAL',
          precision: 38,
          scale: type.scale,
        },
        value: (text) => {
          const [whole, fraction = ''] = text.split('.');
          return BigInt(whole + fraction.padEnd(type.scale, '0'));
        },
      };
  }
}

export class ParquetWriter implements RowWriter {
  readonly guardedCells = 0;
  private readonly bytes = new ByteWriter();
  private readonly storages: Storage[];
  private readonly encoder: Encoder;
  private held: unknown[][];
  private characters = 0;

  constructor(
    private readonly file: DraftFile,
    private readonly columns: OutputColumn[],
  ) {
    this.storages = columns.map(({ type }) => storageOf(type));
    const fields = columns.map(({ name }, i) => ({
      name,
      repetition_type: 'OPTIONAL' as const,
      ...this.storages[i].element,
    }));
    this.encoder = new Encoder({
      writer: this.bytes,
      schema: [{ name: 'root', num_children: fields.length }, ...fields],
    });
    this.held = columns.map(() => []);
  }

  async write(rows: Row[]): Promise<void> {
    for (const row of rows) {
      row.forEach((cell, i) => {
        this.held[i].push(cell === null ? null : this.storages[i].value(cell));
        this.characters += cell?.length ?? 0;
      });
      if (this.held[0].length * row.length >= GROUP.cells || this.characters >= GROUP.characters) await this.endGroup();
    }
  }

  async finish(): Promise<void> {
    if (this.held[0].length > 0) await this.endGroup();
    await this.encoder.finish();
    await this.flush();
  }

  private async endGroup(): Promise<void> {
    const columnData = this.columns.map(({ name }, i) => ({ name, data: this.held[i] }));
    await this.encoder.write({ columnData, rowGroupSize: this.held[0].length });
    this.held = this.columns.map(() => []);
    this.characters = 0;
    await this.flush();
  }

  private async flush(): Promise<void> {
    await this.file.append(this.bytes.getBytes());
    // The writer counts its offset in the file apart from its place in the buffer.
    this.bytes.index = 0;
  }
}
