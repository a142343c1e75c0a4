// Writes to a data folder until it is killed, and prints each write once the store has acknowledged it.
import { writeSync } from 'node:fs';
import { loadSettings } from '#libs/config';
import { openStore } from '#libs/store';

const { name, spec, table, sketch } = JSON.parse(process.argv[2]);
const store = await openStore(await loadSettings());
const index = store.index(await store.initialise(spec));

for (let n = 1; ; n++) {
  const signature = { vector: new Float32Array(spec.dimensions), evidence: new Uint8Array(20_000).fill(n) };
  signature.vector[n % spec.dimensions] = 1;
  await index.put({ table: { ...table, id: `${name}-${n}`, version: n }, sketch, signature });
  await store.documents('counters.v1').update('writes', (count) => (count ?? 0) + 1);
  writeSync(1, `${name}-${n}\n`);
}
