import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { expect, onTestFinished, vi } from 'vitest';
import { findProgram } from './needs.ts';
import { freePort, scratchFolder } from './scratch.ts';

export const qdrantProgram = findProgram('qdrant');

const PATIENCE = { timeout: 120_000, interval: 200 };

export interface QdrantNode {
  url: string;
  start(): Promise<void>;
  stop(): Promise<void>;
}

export const askNode = async ({ url }: QdrantNode, path: string) =>
  ((await (await fetch(url + path)).json()) as any).result;

/** Real nodes on loopback, with telemetry off. They are killed when the test ends. */
export async function startCluster(size: number): Promise<QdrantNode[]> {
  const nodes: QdrantNode[] = [];
  let firstPeer: string | undefined;
  while (nodes.length < size) {
    const [http, grpc, p2p, cwd] = [await freePort(), await freePort(), await freePort(), scratchFolder()];
    const [url, peer] = [`http://127.0.0.1:${http}`, `http://127.0.0.1:${p2p}`];
    const args = ['--disable-telemetry', '--uri', peer, ...(firstPeer ? ['--bootstrap', firstPeer] : [])];
    firstPeer ??= peer;
    const env = {
      PATH: process.env.PATH,
      QDRANT__LOG_LEVEL: 'WARN',
      QDRANT__TELEMETRY_DISABLED: 'true',
      // The port for peers listens on this host too.
      QDRANT__SERVICE__HOST: '127.0.0.1',
      QDRANT__SERVICE__HTTP_PORT: String(http),
      QDRANT__SERVICE__GRPC_PORT: String(grpc),
      QDRANT__CLUSTER__ENABLED: 'true',
      QDRANT__CLUSTER__P2P__PORT: String(p2p),
      QDRANT__STORAGE__WAL__WAL_CAPACITY_MB: '4',
    };
    let child: ChildProcess | undefined;
    onTestFinished(() => void child?.kill('SIGKILL'));
    const node: QdrantNode = {
      url,
      async start() {
        child = spawn(qdrantProgram!, args, { cwd, env, stdio: 'ignore' });
        await vi.waitFor(async () => expect((await fetch(`${url}/readyz`)).status).toBe(200), PATIENCE);
      },
      async stop() {
        await Promise.all([once(child!, 'close'), child!.kill('SIGTERM')]);
      },
    };
    await node.start();
    nodes.push(node);
  }
  await vi.waitFor(async () => {
    for (const node of nodes) expect(Object.keys((await askNode(node, '/cluster')).peers)).toHaveLength(size);
  }, PATIENCE);
  return nodes;
}

async function checkHealthy(nodes: QdrantNode[]) {
  const leaders = new Set();
  for (const node of nodes) {
    leaders.add((await askNode(node, '/cluster')).raft_info.leader);
    for (const { name } of (await askNode(node, '/collections')).collections) {
      const { local_shards, remote_shards } = await askNode(node, `/collections/${name}/cluster`);
      expect(new Set([...local_shards, ...remote_shards].map(({ state }) => state))).toEqual(new Set(['Active']));
    }
  }
  expect([...leaders]).toEqual([expect.any(Number)]);
}

/**
 * Waits until the nodes have agreed on a leader, and seen every replica as active, for some time. A replica that missed
 * writes counts as active until the cluster agrees otherwise, which a node proposes again at least every 10 seconds.
 */
export async function untilHealed(nodes: QdrantNode[], forMs = 15_000) {
  let healthySince = Infinity;
  await vi.waitFor(
    async () => {
      await checkHealthy(nodes).catch((error) => {
        healthySince = Infinity;
        throw error;
      });
      healthySince = Math.min(healthySince, performance.now());
      expect(performance.now() - healthySince).toBeGreaterThanOrEqual(forMs);
    },
    { ...PATIENCE, interval: 500 },
  );
}
