import { expect, it, vi } from 'vitest';
import type { Store, TableIndex } from '#libs/store';
import { askNode, qdrantProgram, startCluster, untilHealed } from '../support/qdrant-cluster.ts';
import { scratchFolder } from '../support/scratch.ts';
import { WriteLedger } from '../support/write-ledger.ts';
import { open, SPEC } from './fixtures.ts';

async function afterMoreWrites(ledger: WriteLedger) {
  const goal = ledger.counts.acknowledged + 60;
  await vi.waitFor(() => expect(ledger.counts.acknowledged).toBeGreaterThan(goal), 120_000);
}

// Building Qdrant takes far longer than CI may, so this one needs the program to be there.
it.runIf(qdrantProgram)(
  'loses no acknowledged write and gives no stale read in a rolling restart of three real nodes',
  { timeout: 600_000 },
  async () => {
    const nodes = await startCluster(3);
    const stores = await Promise.all(
      nodes.map(({ url }) => open({ TABLEKIN_QDRANT_URL: url, TABLEKIN_QDRANT_REPLICAS: '3' })),
    );
    await stores[0].initialise(SPEC);
    // A process's first write also makes sure of the collections, which would count as a slow write.
    for (const store of stores) await store.documents('a.v1').add(1);
    await untilHealed(nodes, 0);
    const ledger = new WriteLedger(stores);
    // The peer with the highest id leads all writes, so it is the worst to begin with.
    const ids = await Promise.all(nodes.map(async (node) => (await askNode(node, '/cluster')).peer_id as number));
    try {
      await afterMoreWrites(ledger);
      for (const node of nodes.toSorted((a, b) => ids[nodes.indexOf(b)] - ids[nodes.indexOf(a)])) {
        await node.stop();
        await node.start();
        await afterMoreWrites(ledger);
        await untilHealed(nodes);
      }
    } finally {
      await ledger.stop();
    }
    await untilHealed(nodes);
    for (const { url } of nodes) {
      // Each node answers from its own replica.
      await ledger.audit(await open({ TABLEKIN_QDRANT_URL: url, TABLEKIN_QDRANT_READ_CONSISTENCY: 'any' }));
    }
    console.info(ledger.counts);
    expect(ledger.faults).toEqual([]);
  },
);

it('has a ledger that passes a sound store, and catches one that drops what it acknowledged', async () => {
  const store = await open({ TABLEKIN_DATA: scratchFolder() });
  const index = store.index(await store.initialise(SPEC));
  const forgetfulIndex = Object.assign(Object.create(index) as TableIndex, { remove: async () => true });
  const forgetful = Object.assign(Object.create(store) as Store, { index: () => forgetfulIndex });
  for (const handle of [store, forgetful]) {
    await store.replaceLive(SPEC, async () => undefined);
    const ledger = new WriteLedger([handle]);
    await afterMoreWrites(ledger);
    await ledger.stop();
    await ledger.audit(store);
    expect(ledger.faults.length > 0).toBe(handle === forgetful);
  }
});
