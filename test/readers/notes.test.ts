import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { inlineSample } from '#libs/readers';
import { describeNeeding } from '../support/needs.ts';
import { systemPython } from '../support/python.ts';
import { sampleAt, writtenBy } from './reading.ts';

const SCRIPT = `
import json, os, duckdb, fastavro, pyarrow as pa, pyarrow.parquet as pq
from decimal import Decimal as D
from deltalake import DeltaTable, write_deltalake

duckdb.sql("""copy (select 1.5::decimal(12, 2) a, 1::tinyint b, 1::uinteger c, 1::bigint d, 1::real e, 1::double f, 'x' g,
    date '2024-01-02' h, timestamp '2024-01-02' i, timestamptz '2024-01-02' j, time '01:02' k, true l, uuid() m,
    'x'::blob n, [1] o, map {'a': 1} p, {'r': 1} q) to 'types.parquet'""")

rows = [{'price': D('1.50'), 'buyer': {'town': 'York'}}]
def table(key=None, **metadata):
    said = lambda text: key and {key: text}
    buyer = pa.struct([pa.field('town', pa.string(), metadata=said('Where they live'))])
    fields = [pa.field('price', pa.decimal128(12, 2), metadata=said('Net price')), pa.field('buyer', buyer)]
    return pa.Table.from_pylist(rows, pa.schema(fields, metadata))

avro = {'type': 'record', 'name': 'Sale', 'doc': 'Sales', 'fields': [
    {'name': 'price', 'doc': 'Net price', 'type': ['null', {'type': 'bytes', 'logicalType': 'decimal', 'precision': 12, 'scale': 2}]},
    {'name': 'buyer', 'type': {'type': 'record', 'name': 'Buyer', 'fields': [{'name': 'town', 'type': 'string', 'doc': 'Where they live'}]}}]}
spark = {'type': 'struct', 'fields': [
    {'name': 'price', 'type': 'decimal(12,2)', 'metadata': {'comment': 'Net price'}},
    {'name': 'buyer', 'metadata': {}, 'type': {'type': 'struct', 'fields': [
        {'name': 'town', 'type': 'string', 'metadata': {'comment': 'Where they live'}}]}}]}

pq.write_table(table('description', description='Sales'), 'arrow.parquet')
pq.write_table(table(comment='Sales', **{'org.apache.spark.sql.parquet.row.metadata': json.dumps(spark)}), 'spark.parquet')
pq.write_table(table(**{'parquet.avro.schema': json.dumps(avro)}), 'avro.parquet')
pq.write_table(table(**{'parquet.avro.schema': '{"type": "rec'}), 'damaged.parquet')
with open('sales.avro', 'wb') as file:
    fastavro.writer(file, avro, rows)
for name in ['delta', 'checkpointed']:
    write_deltalake(name, table('comment'), description='Sales')
DeltaTable('checkpointed').create_checkpoint()
os.remove(f'checkpointed/_delta_log/{0:020}.json')

for year, part in enumerate([table().select(['buyer']), table('doc', doc='Sales'), table()]):
    os.makedirs(f'parts/year={year}')
    pq.write_table(part, f'parts/year={year}/part-0.parquet')
`;

const PRICE = { description: 'Net price', declaredType: 'DECIMAL(12,2)' };
const TOWN = { description: 'Where they live', declaredType: 'VARCHAR' };

describeNeeding({ Python: systemPython }, 'what a source declares', () => {
  let folder: string;
  const notesAt = async (name: string) => (await sampleAt(join(folder, name))).notes!;
  beforeAll(async () => void (folder = await writtenBy(SCRIPT)));

  test.each(['arrow.parquet', 'spark.parquet', 'avro.parquet', 'sales.avro', 'delta', 'checkpointed'])(
    'is read from %s',
    async (name) => expect(await notesAt(name)).toEqual({ description: 'Sales', columns: [PRICE, TOWN] }),
  );

  test('follows its column through a folder of parts', async () => {
    expect(await notesAt('parts')).toEqual({ description: 'Sales', columns: [TOWN, PRICE, {}] });
  });

  test('is left out where it is damaged, and the table is still read', async () => {
    expect(await notesAt('damaged.parquet')).toEqual({
      columns: [{ declaredType: 'DECIMAL(12,2)' }, { declaredType: 'VARCHAR' }],
    });
  });

  test("gives Parquet's types their SQL names", async () => {
    expect((await notesAt('types.parquet')).columns!.map(({ declaredType }) => declaredType).join('; ')).toBe(
      'DECIMAL(12,2); TINYINT; INTEGER UNSIGNED; BIGINT; REAL; DOUBLE; VARCHAR; DATE; TIMESTAMP; ' +
        'TIMESTAMP WITH TIME ZONE; TIME; BOOLEAN; UUID; BINARY; ARRAY; MAP; INTEGER',
    );
  });
});

test('rows that were sent keep their notes', () => {
  const notes = { description: 'Sales', columns: [PRICE] };
  expect(inlineSample({ columns: ['price'], rows: [], notes }).notes).toEqual(notes);
});
