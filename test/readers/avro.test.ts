import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { readBytes } from '#libs/readers';
import { describeNeeding } from '../support/needs.ts';
import { systemPython } from '../support/python.ts';
import { byColumn, sampleAt, tenthsCovered, writtenBy } from './reading.ts';

const CODECS = ['null', 'deflate', 'snappy', 'zstandard'];

const SCRIPT = `
import datetime as dt, fastavro
from decimal import Decimal as D

def write(name, fields, rows, **options):
    schema = {'type': 'record', 'name': 'Row', 'namespace': 'shop', 'fields': [{'name': k, 'type': v} for k, v in fields.items()]}
    with open(f'{name}.avro', 'wb') as file:
        fastavro.writer(file, schema, rows, **options)

numbered = {'id': 'long', 'label': 'string'}
for codec in ${JSON.stringify([...CODECS, 'bzip2'])}:
    write(codec, numbered, ({'id': i, 'label': f'row {i}'} for i in range(3000)), codec=codec, sync_interval=2000)
write('large', numbered, ({'id': i, 'label': f'row {i:0>60}'} for i in range(150_000)))
write('no-rows', numbered, [])
write('bomb', {'blob': 'bytes'}, [{'blob': bytes(40_000_000)}], codec='deflate')

logical = lambda base, kind, **more: {'type': base, 'logicalType': kind, **more}
write('types', {
    'Unit Price': logical('bytes', 'decimal', precision=30, scale=2),
    'rates': {'type': 'map', 'values': logical('fixed', 'decimal', name='Rate', size=8, precision=9, scale=3)},
    'again': {'type': 'array', 'items': 'Rate'},
    'day': logical('int', 'date'),
    'at': ['null', logical('long', 'timestamp-micros')],
    'clock': logical('int', 'time-millis'),
    'big': 'long',
    'single': 'float',
    'size': {'type': 'enum', 'name': 'Size', 'symbols': ['S', 'L']},
    'either': ['int', 'string'],
    'buyer': ['null', {'type': 'record', 'name': 'Person', 'fields': [
        {'name': 'name', 'type': 'string'}, {'name': 'boss', 'type': ['null', 'Person']}]}],
}, [{'Unit Price': D('-1234567890123456789012345.60'), 'rates': {'eur': D('1.100')}, 'again': [D('0.005')],
     'day': dt.date(1960, 1, 2), 'at': dt.datetime(2024, 1, 2, 3, 4, 5, 60, dt.timezone.utc), 'clock': dt.time(23, 0),
     'big': -2**63, 'single': 0.1, 'size': 'L', 'either': 'x', 'buyer': {'name': 'Ann', 'boss': {'name': 'Bo', 'boss': None}}}])
`;

describeNeeding({ Python: systemPython }, 'Avro', () => {
  let folder: string;
  const read = (name: string) => sampleAt(join(folder, `${name}.avro`));
  beforeAll(async () => void (folder = await writtenBy(SCRIPT)));

  test.each(CODECS)('the %s codec gives every row', async (codec) => {
    expect((await read(codec)).rows).toEqual(Array.from({ length: 3000 }, (_, id) => [`${id}`, `row ${id}`]));
  });

  test('logical, named and recursive types', async () => {
    expect(byColumn(await read('types'))).toEqual({
      'Unit Price': ['-1234567890123456789012345.60'],
      rates: ['{"eur":1.100}'],
      again: ['[0.005]'],
      day: ['1960-01-02'],
      at: ['2024-01-02 03:04:05.00006'],
      clock: ['23:00:00'],
      big: ['-9223372036854775808'],
      single: ['0.1'],
      size: ['L'],
      either: ['x'],
      'buyer.name': ['Ann'],
      'buyer.boss': ['{"name":"Bo","boss":null}'],
    });
  });

  test('a large file is sampled from end to end', async () => {
    const sample = await read('large');
    expect(tenthsCovered(sample, 150_000)).toBe(10);
    expect(sample.totalRows / 150_000).toBeCloseTo(1, 1);
  });

  test('a file with no rows keeps its columns', async () => {
    expect(await read('no-rows')).toMatchObject({ columns: ['id', 'label'], rows: [] });
  });

  test('an unknown codec, a bomb and a cut are each refused by name', async () => {
    await expect(read('bzip2')).rejects.toThrow('the bzip2 codec');
    await expect(read('bomb')).rejects.toMatchObject({ kind: 'too-large', code: 'decompression_bomb' });
    await expect(readBytes(readFileSync(join(folder, 'null.avro')).subarray(0, -5))).rejects.toThrow('cut short');
  });
});
