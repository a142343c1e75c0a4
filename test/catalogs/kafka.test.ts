import { join } from 'node:path';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { parseSettings } from '#libs/config';
import { type DeadLetter, DeadLetters, KafkaCluster } from '#libs/kafka';
import { example, fileId } from '../support/api.ts';
import { jsonLines, serve, tablekin } from '../support/cli.ts';
import { kafkaTools, startKafka } from '../support/kafka.ts';
import { describeNeeding } from '../support/needs.ts';
import { systemPython } from '../support/python.ts';
import { scratchFolder } from '../support/scratch.ts';
import { lakeAt, s3Record, SPRING, SUMMER, without } from './lake.ts';
import { startBucket } from './peers/bucket.ts';
import { type Clients, startClients } from './peers/clients.ts';
import { DATAHUB_TOKEN, datasetUrn, localDataHub, profileAspect, schemaAspect } from './peers/datahub.ts';

const CHANGE_LOG = 'MetadataChangeLog_Versioned_v1';
const TOPICS = [CHANGE_LOG, 'MetadataChangeLog_Timeseries_v1', 'lineage', 'uploads'];

describeNeeding({ ...kafkaTools, Python: systemPython }, "Catalogs' events over Kafka", () => {
  const [data, files] = [scratchFolder(), scratchFolder({ 'weather.csv': example('weather/harbour-station.csv') })];
  const [spring, summer] = [datasetUrn('finance.spring'), datasetUrn('finance.summer')];
  let clients: Clients;
  let hub: Awaited<ReturnType<typeof localDataHub>>;
  let bucket: Awaited<ReturnType<typeof startBucket>>;
  let server: Awaited<ReturnType<typeof serve>>;
  let lake: ReturnType<typeof lakeAt>;
  let kafka: ReturnType<typeof parseSettings>['kafka'];
  let cluster: KafkaCluster;
  let settings: Record<string, string>;

  async function start() {
    server = await serve(['--data', data], settings);
    lake = lakeAt(server.url);
  }

  /** Changes DataHub's store and its log, as DataHub does. With no value, it deletes. */
  async function change(urn: string, aspect: string, value?: object) {
    if (value) await hub.store(urn, aspect, value);
    else hub.entities.delete(urn);
    await clients('emit_changes', kafka.brokers[0], [{ urn, aspect, value, at: Date.now() }]);
  }

  const send = (topic: string, value: string | Buffer) =>
    cluster.send(topic, [{ key: 'key', value: Buffer.from(value) }]);

  beforeAll(async () => {
    const [{ brokers }] = await Promise.all([
      startKafka(),
      startClients().then(async (started) => (hub = await localDataHub((clients = started)))),
      startBucket('lake').then((started) => (bucket = started)),
    ]);
    kafka = parseSettings({ kafka: { brokers } }).kafka;
    cluster = new KafkaCluster(kafka);
    await cluster.createMissing(TOPICS.map((name) => ({ name, partitions: 1, config: {} })));
    settings = {
      ...bucket.env,
      TABLEKIN_ALLOWED_LOCATIONS: `${fileId(files)},s3://lake`,
      TABLEKIN_DATAHUB_URL: hub.url,
      TABLEKIN_DATAHUB_TOKEN: DATAHUB_TOKEN,
      TABLEKIN_DATAHUB_KAFKA_BROKERS: brokers[0],
      TABLEKIN_DATAHUB_WRITE_BACK: 'on',
      TABLEKIN_OPENLINEAGE_TOPIC: 'lineage',
      TABLEKIN_OPENLINEAGE_KAFKA_BROKERS: brokers[0],
      TABLEKIN_BUCKETS_TOPIC: 'uploads',
      TABLEKIN_BUCKETS_KAFKA_BROKERS: brokers[0],
      TABLEKIN_BUCKETS_SETTLE_MS: '100',
    };
    await start();
  });
  afterAll(() => Promise.all([server?.stop(), cluster?.close(), bucket?.stop()]));

  it("joins DataHub's schema and profile in either order, across a restart, and writes back", async () => {
    // From here on, only the change log can bring a dataset in.
    await expect.poll(() => server.output.stderr).toContain('The backfill has listed every table');
    await change(summer, 'datasetProfile', profileAspect(SUMMER));
    await change(spring, 'schemaMetadata', schemaAspect(SPRING.columns));
    await lake.until(spring).toMatchObject({ schemaOnly: true, columns: SPRING.columns });
    const committed = async () => (await cluster.spans(TOPICS[1], 'tablekin.datahub'))[0].next;
    await expect.poll(committed).toBe(1);
    await server.stop();
    await start();

    await change(summer, 'schemaMetadata', schemaAspect(SUMMER.columns));
    await lake.until(summer).toMatchObject({ schemaOnly: false });
    expect(await lake.suggestions(summer, '?all=true')).toMatchObject([{ table: { id: spring }, schemaOnly: true }]);
    await change(spring, 'datasetProfile', profileAspect(SPRING));
    await lake.until(spring).toMatchObject({ schemaOnly: false });
    await expect.poll(() => [hub.shown(spring), hub.shown(summer)]).toEqual([[summer], [spring]]);
    expect(JSON.stringify(hub.writes())).not.toMatch(/Ironbridge|INV-/i);
  });

  it('skips the record that its own write causes', async () => {
    await change(spring, 'structuredProperties', hub.entities.get(spring)!.structuredProperties.value);
    await expect.poll(() => lake.counted('source="datahub"', 'outcome="skipped"')).toBe(1);
  });

  it('follows a soft delete, a restore and a hard delete', async () => {
    await change(summer, 'status', { removed: true });
    await lake.until(summer).toBeNull();
    await expect.poll(() => hub.shown(spring)).toBeUndefined();
    await change(summer, 'status', { removed: false });
    await lake.until(summer).toMatchObject({ schemaOnly: false });
    await expect.poll(() => hub.shown(spring)).toEqual([summer]);
    await change(summer, 'datasetKey');
    await lake.until(summer).toBeNull();
    await expect.poll(() => hub.shown(spring)).toBeUndefined();
  });

  it('takes values out of the sketch when a steward tags their column', async () => {
    const tagged = { fieldPath: 'Supplier', globalTags: { tags: [{ tag: 'urn:li:tag:pii' }] } };
    await change(spring, 'editableSchemaMetadata', { editableSchemaFieldInfo: [tagged] });
    await expect.poll(() => lake.columnsWithValues(spring)).toEqual(without(SPRING.columns, 'Supplier'));
  });

  it('makes a dead letter of what is malformed or forbidden, and moves on to the next event', async () => {
    const upload = (bucket: string) =>
      JSON.stringify({ Records: [s3Record('s3:ObjectCreated:Put', bucket, 'airfield.csv')] });
    await send(CHANGE_LOG, Buffer.from([0, 0, 0, 0, 18, 255]));
    await send('lineage', '{"run": {}}');
    await send('uploads', upload('private'));

    await bucket.put('airfield.csv', example('weather/airfield-station.csv'));
    await send('uploads', upload('lake'));
    const transport = {
      type: 'kafka',
      topic: 'lineage',
      flush: true,
      config: { 'bootstrap.servers': kafka.brokers[0] },
    };
    const output = { namespace: 'file', name: join(files, 'weather.csv') };
    await clients('emit_run', transport, 'COMPLETE', new Date().toISOString(), [output]);
    await lake.until('s3://lake/airfield.csv').toMatchObject({ schemaOnly: false });
    await lake.until(fileId(files, 'weather.csv')).toMatchObject({ schemaOnly: false });

    await expect.poll(() => lake.counted('dead_letters_total')).toBe(3);
    const [letters, deadLetters] = [[] as DeadLetter[], new DeadLetters(kafka)];
    await deadLetters.read((letter) => void letters.push(letter)).finally(() => deadLetters.close());
    expect(Object.fromEntries(letters.map(({ source, code }) => [source.topic, code]))).toEqual({
      [CHANGE_LOG]: 'invalid_avro',
      lineage: 'invalid_event',
      uploads: 'location_forbidden',
    });
  });

  it('passes the doctor, but for a topic that is not there', async () => {
    const { stdout } = await tablekin(['doctor', '--json', '--data', data], {
      ...settings,
      TABLEKIN_KAFKA_BROKERS: kafka.brokers[0],
      TABLEKIN_BUCKETS_TOPIC: 'typo',
    });
    expect(Object.fromEntries(jsonLines(stdout).map(({ check, status }) => [check, status]))).toMatchObject({
      Kafka: 'ok',
      DataHub: 'ok',
      'DataHub change log': 'ok',
      'DataHub schema registry': 'ok',
      'OpenLineage topic': 'ok',
      'Bucket topic': 'failed',
    });
  });
});
