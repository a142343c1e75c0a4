import { describe, expect, it } from 'vitest';
import { parseSettings } from '#libs/config';
import { factsOf } from '../datahub/aspects.js';
import { tableOf, withChanges } from '../datahub/dataset.js';
import { updatesIn } from '../openlineage/event.js';
import { catalogTable, tableSchema } from '../openmetadata/table.js';

const KEY = { declaredType: 'NUMBER(38,0)', key: true, description: 'The order' };

describe('what a catalog says of a table', () => {
  it('comes from DataHub, where what people wrote wins', () => {
    const urn = (name: string) => `urn:li:dataset:(urn:li:dataPlatform:snowflake,${name},PROD)`;
    const aspects = {
      schemaMetadata: {
        primaryKeys: ['id'],
        fields: [
          { fieldPath: 'id', nativeDataType: 'NUMBER(38,0)', description: 'id' },
          {
            fieldPath: '[version=2.0].[type=struct].[type=array].[type=struct].items.[type=string].sku',
            nativeDataType: 'string',
          },
          { fieldPath: '[version=2.0].[type=struct].[type=array].[type=string].tags', nativeDataType: 'array<string>' },
          { fieldPath: 'other', nativeDataType: 'NullType()' },
        ],
      },
      editableSchemaMetadata: { editableSchemaFieldInfo: [{ fieldPath: 'id', description: 'The order' }] },
      datasetProperties: { description: 'Loaded nightly' },
      editableDatasetProperties: { description: 'One row an order' },
      upstreamLineage: { upstreams: [{ dataset: urn('raw.orders'), type: 'TRANSFORMED' }] },
      siblings: { siblings: [urn('dbt.orders')], primary: false },
    };
    const privacy = parseSettings({});
    const changes = Object.entries(aspects).map(([aspect, value]) => ({
      at: 1,
      aspect,
      facts: factsOf(aspect, value)!,
    }));
    const { notes, lineage } = tableOf(urn('mart.orders'), withChanges(null, changes, privacy), privacy)!;
    expect(notes).toEqual({
      description: 'One row an order',
      columns: [KEY, { declaredType: 'REPEATED' }, { declaredType: 'array<string>' }, {}],
    });
    expect(lineage).toEqual({ upstreams: [urn('raw.orders')], siblings: [urn('dbt.orders')] });
  });

  it("keeps personal values out of the copy of DataHub's profile", () => {
    const fieldProfiles = [
      { fieldPath: 'contact', sampleValues: ['ada@example.org', 'tom@example.org', 'mia@example.org'] },
      { fieldPath: 'town', sampleValues: ['Ely'] },
    ];
    const change = {
      at: 1,
      aspect: 'datasetProfile',
      facts: factsOf('datasetProfile', { timestampMillis: 1, fieldProfiles })!,
    };
    const { columns } = withChanges(null, [change], parseSettings({})).aspects.datasetProfile.facts.profile!;
    expect(columns.map(({ values }) => values)).toEqual([[], ['Ely']]);
  });

  it('comes from OpenMetadata', () => {
    const table = tableSchema.parse({
      id: '1',
      name: 'orders',
      description: 'One row an order',
      columns: [
        { name: 'id', dataType: 'NUMBER', dataTypeDisplay: 'NUMBER(38,0)', description: 'The order' },
        { name: 'day', dataType: 'DATE' },
      ],
      tableConstraints: [{ constraintType: 'PRIMARY_KEY', columns: ['id'] }],
    });
    expect(catalogTable(table, null, []).notes).toEqual({
      description: 'One row an order',
      columns: [KEY, { declaredType: 'DATE' }],
    });
  });

  it("comes from OpenLineage, with a run's inputs if it has one output", () => {
    const dataset = (name: string, facets?: object) => ({ namespace: 'postgres://db:5432', name, facets });
    const fields = [
      { name: 'id', type: 'bigint', description: 'The order' },
      { name: 'items', type: 'array', fields: [{ name: 'sku', type: 'string' }] },
    ];
    const output = dataset('shop.mart.orders', {
      schema: { fields },
      documentation: { description: 'One row an order' },
    });
    const run = (...outputs: object[]) =>
      updatesIn({
        eventTime: '2025-01-01T00:00:00Z',
        eventType: 'COMPLETE',
        run: {},
        inputs: [dataset('shop.raw.orders'), 7],
        outputs,
      });
    expect(run(output)).toMatchObject([
      {
        description: 'One row an order',
        columnNotes: [
          { name: 'id', declaredType: 'bigint', description: 'The order' },
          { name: 'items.sku', declaredType: 'REPEATED' },
        ],
        upstreams: [run(dataset('shop.raw.orders'))[0].identity.id],
      },
    ]);
    expect(run(output, dataset('shop.mart.refunds'))[0].upstreams).toBeUndefined();
  });
});
