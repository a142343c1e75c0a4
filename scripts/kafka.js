// `npm run kafka [-- --port N] [--data DIR]`: the broker that the tests use, for trying things by hand.
import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { installKafka, KAFKA_VERSION, launchBroker } from './kafka-broker.js';

async function installedKafka() {
  const home = fileURLToPath(new URL(`../.cache/kafka-${KAFKA_VERSION}`, import.meta.url));
  if (existsSync(join(home, '.done'))) return home;
  if (['java', 'mvn'].some((tool) => spawnSync(tool, ['-version']).error)) {
    throw new Error('This needs Java 17 or later, and Maven. On Debian: apt-get install default-jre-headless maven');
  }
  console.error(`Fetching Kafka ${KAFKA_VERSION} with Maven`);
  rmSync(home, { recursive: true, force: true });
  mkdirSync(home, { recursive: true });
  await installKafka(home);
  writeFileSync(join(home, '.done'), '');
  return home;
}

async function main() {
  const { values } = parseArgs({ options: { port: { type: 'string', default: '9092' }, data: { type: 'string' } } });
  const port = Number(values.port);
  if (!Number.isInteger(port) || port < 1 || port > 65_535) throw new Error('--port: expected 1 to 65535');
  const home = await installedKafka();
  const folder = values.data
    ? resolve(process.env.INIT_CWD ?? '.', values.data)
    : mkdtempSync(join(tmpdir(), 'tablekin-kafka-'));
  const signalled = new Promise((done) => process.on('SIGINT', done).on('SIGTERM', done));
  try {
    const broker = await launchBroker({ home, folder, port });
    console.log(`Kafka is ready. Use it with:\n  export TABLEKIN_KAFKA_BROKERS=127.0.0.1:${port}`);
    await Promise.race([signalled, broker.exited]);
    await broker.stop(values.data ? 'SIGTERM' : 'SIGKILL');
  } finally {
    if (!values.data) rmSync(folder, { recursive: true, force: true });
  }
}

await main().catch((error) => {
  console.error(error.message);
  process.exitCode = 1;
});
