import { type ByteSource, readingAhead } from '../byte-source.js';
import { parsing, tooLarge } from '../errors.js';
import { cellsAt, pathsOf } from '../typed/flatten.js';
import { isStruct, type Struct } from '../typed/value.js';
import { batchRows, PIECE_BYTES, type RowSink } from './row-sink.js';

/** A page is decoded from its start for each batch, so fewer and larger batches are quicker. */
const PARQUET_BATCH = { cells: 250_000, bytes: 2 ** 24 };

export function parquetRows(source: ByteSource, sink: RowSink): Promise<void> {
  return parsing('Parquet file', async () => {
    const [{ ParquetFile }, { fieldsOf }] = await Promise.all([
      import('../formats/parquet/parquet-file.js'),
      import('../formats/parquet/schema.js'),
    ]);
    const file = await ParquetFile.open(source, Infinity);
    const paths = pathsOf(fieldsOf(file.schema));
    for (const group of file.groups) {
      const count = Number(group.num_rows);
      const cells = group.columns.reduce((sum, chunk) => sum + Number(chunk.meta_data!.num_values), 0);
      const batches = Math.max(1, cells / PARQUET_BATCH.cells, Number(group.total_byte_size) / PARQUET_BATCH.bytes);
      const size = Math.ceil(count / batches);
      for (let start = 0; start < count; start += size) {
        const rows = Array.from({ length: Math.min(size, count - start) }, (_, i) => start + i);
        const records = await file.records(group, rows);
        if (records.length < rows.length)
          throw tooLarge('page_too_large', 'a page of the Parquet file is too large to decode; use the statement');
        await sink.rows(records.map((record) => cellsAt(record, paths)));
      }
    }
  });
}

export function avroRows(source: ByteSource, sink: RowSink): Promise<void> {
  return parsing('Avro file', async () => {
    const [{ blockAt, expand, readHeader }, { Cursor }] = await Promise.all([
      import('../formats/avro/read-avro.js'),
      import('../formats/avro/datum.js'),
    ]);
    const { type, codec, sync, length } = await readHeader(source);
    const paths = pathsOf(type.fields ?? [{ name: 'value' }]);
    const buffered = readingAhead(source, PIECE_BYTES);
    const records: Struct[] = [];
    const flush = (): Promise<void> => sink.rows(records.splice(0).map((record) => cellsAt(record, paths)));
    for (let offset = length, flushedAt = 0; offset < source.size;) {
      const block = await blockAt(buffered, offset, sync);
      if (!block) throw new RangeError('The last block is cut short');
      const cursor = new Cursor(await expand(block.data, codec));
      for (let left = block.count; left > 0; left--) {
        const datum = type.read(cursor, 0);
        if (
          records.push(type.fields && isStruct(datum) ? datum : new Map([['value', datum]])) >= batchRows(paths.length)
        )
          await flush();
      }
      offset = block.end;
      if (offset - flushedAt < PIECE_BYTES) continue;
      flushedAt = offset;
      await flush();
    }
    await flush();
  });
}
