import fc from 'fast-check';
import { expect, it } from 'vitest';
import { parseSettings } from '#libs/config';
import { changeIn } from './change-log.js';
import { type Dataset, tableOf, withChanges } from './dataset.js';
import { columnName, parseDatasetUrn } from './urn.js';

const settings = parseSettings({ excludeColumns: ['*token*'] });
const URN = 'urn:li:dataset:(urn:li:dataPlatform:postgres,shop.public.orders,PROD)';

const record = (time: number, aspectName: string, value?: object, entityUrn = URN) => ({
  entityType: entityUrn.split(':')[2],
  entityUrn,
  changeType: value ? 'UPSERT' : 'DELETE',
  aspectName,
  aspect: value ? { value: Buffer.from(JSON.stringify(value)) } : null,
  created: { time },
});
const schema = (time: number, ...names: string[]) =>
  record(time, 'schemaMetadata', { fields: names.map((fieldPath) => ({ fieldPath })) });
const profile = (time: number, samples: Record<string, string[]>) =>
  record(time, 'datasetProfile', {
    timestampMillis: time,
    fieldProfiles: Object.entries(samples).map(([fieldPath, sampleValues]) => ({ fieldPath, sampleValues })),
  });
const PII = { tags: [{ tag: 'urn:li:tag:PII' }] };

const folded = (records: object[]) =>
  records.reduce<Dataset>(
    (dataset, each) =>
      withChanges(
        dataset,
        [changeIn(each, 0) ?? []].flat().map(({ change }) => change),
        settings,
      ),
    { aspects: {} },
  );
const tableAfter = (...records: object[]) => tableOf(URN, folded(records), settings);

it('gives the same table whatever the order of the records, and however often they come', () => {
  const history = [
    schema(1, 'old'),
    record(2, 'status', { removed: true }),
    record(3, 'datasetKey'),
    profile(4, { EMAIL: ['a@example.com'], total: ['1', '2'] }),
    schema(5, 'email', 'total'),
    record(6, 'editableSchemaMetadata', { editableSchemaFieldInfo: [{ fieldPath: 'email', globalTags: PII }] }),
  ];
  const orders = fc.shuffledSubarray([...history, ...history], { minLength: history.length * 2 });
  fc.assert(
    fc.property(orders, (records) => {
      expect(tableAfter(...records)).toMatchObject({
        qualifiedName: ['shop', 'public', 'orders'],
        columns: ['email', 'total'],
        personal: ['email'],
        rows: [
          [null, '1'],
          [null, '2'],
        ],
      });
    }),
    { seed: 9 },
  );
});

it('keeps no personal or excluded value in the stored join either', () => {
  const tagged = record(3, 'globalTags', PII, `urn:li:schemaField:(${URN},email)`);
  const dataset = folded([
    profile(1, { email: ['ann@example.com'], api_token: ['t0ps3cret'], city: ['Bath'] }),
    tagged,
  ]);
  expect(JSON.stringify(dataset).match(/ann@|t0ps3cret|Bath/g)).toEqual(['Bath']);
});

it('takes a tag on the dataset for all of its columns', () => {
  expect(tableAfter(schema(1, 'a', 'b'), record(2, 'globalTags', PII))?.personal).toEqual(['a', 'b']);
});

it('keeps samples through a profile that has none, and a soft delete', () => {
  const removed = (time: number, removed: boolean) => record(time, 'status', { removed });
  const records = [schema(1, 'a'), profile(2, { a: ['x'] }), profile(3, {}), removed(4, true)];
  expect(tableAfter(...records)).toBeNull();
  expect(tableAfter(...records, removed(5, false))?.rows).toEqual([['x']]);
});

it('scales frequencies down, and keeps the rare values', () => {
  const distinctValueFrequencies = [
    { value: 'paid', frequency: 9e9 },
    { value: 'void', frequency: 1 },
  ];
  const fieldProfiles = [{ fieldPath: 'a', distinctValueFrequencies }];
  const { rows } = tableAfter(schema(1, 'a'), record(2, 'datasetProfile', { timestampMillis: 2, fieldProfiles }))!;
  expect(rows.flat()).toEqual([...Array(200).fill('paid'), 'void']);
});

it('lists the fields of a struct in its place', () => {
  const struct = { fieldPath: 'address', type: { type: { 'com.linkedin.schema.RecordType': {} } } };
  const fields = [struct, { fieldPath: 'address.city' }, { fieldPath: 'no' }, { fieldPath: 'no.1' }];
  expect(tableAfter(record(1, 'schemaMetadata', { fields }))?.columns).toEqual(['address.city', 'no', 'no.1']);
});

it('skips what write-back causes, and names the field of a malformed aspect', () => {
  expect(changeIn(record(1, 'structuredProperties', {}), 0)).toBeNull();
  expect(changeIn(record(1, 'embed', {}), 0)).toBeNull();
  expect(() => changeIn(record(1, 'schemaMetadata', { fields: [{}] }), 0)).toThrow('schemaMetadata.fields.0.fieldPath');
});

it.each([
  ['[version=2.0].[type=Record].[type=long].total', 'total'],
  ['[version=2.0].[type=struct].address.[type=array].[type=string].lines', 'address.lines'],
  ['[version=2.0].[key=True].[type=int].id', 'id'],
  ['Amount [GBP]', 'Amount [GBP]'],
])('reads the field path %s', (path, name) => expect(columnName(path)).toBe(name));

it("decodes only DataHub's own escapes in a name", () => {
  expect(parseDatasetUrn('urn:li:dataset:(urn:li:dataPlatform:s3,a%2Cb%28c%29%20d%,PROD)')?.name).toBe('a,b(c)%20d%');
});
