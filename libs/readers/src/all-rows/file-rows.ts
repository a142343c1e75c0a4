import type { TableSample } from '#libs/tables';
import type { ByteSource } from '../byte-source.js';
import type { ReadHints } from '../sampling.js';
import { withPlainFile } from './plain-file.js';
import type { RowSink } from './row-sink.js';

/** All the rows of the table that a file's sample describes. */
export function fileRows(file: ByteSource, sample: TableSample, given: ReadHints, sink: RowSink): Promise<void> {
  const { format, archiveEntry } = sample.layout;
  const hints = archiveEntry ? { ...given, name: archiveEntry, rules: given.rules?.within(archiveEntry) } : given;
  return withPlainFile(file, sample.layout, async (source) => {
    switch (format) {
      case 'csv':
        return (await import('./delimited-rows.js')).delimitedRows(
          source,
          sample,
          { ...hints, rule: hints.rules?.merged },
          sink,
        );
      case 'json':
      case 'jsonl':
        return (await import('./json-rows.js')).jsonRows(source, sample, hints, sink);
      case 'parquet':
        return (await import('./typed-rows.js')).parquetRows(source, sink);
      case 'avro':
        return (await import('./typed-rows.js')).avroRows(source, sink);
      default:
        return (await import('./sheet-rows.js')).sheetRows(source, sample, hints, sink);
    }
  });
}
