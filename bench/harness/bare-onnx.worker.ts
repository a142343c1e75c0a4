import { join } from 'node:path';
import { parentPort, workerData } from 'node:worker_threads';
import { InferenceSession, Tensor } from 'onnxruntime-node';

// Runs the backbone, and nothing else, once for each sequence length that it is sent.

const { modelFolder, hidden } = workerData as { modelFolder: string; hidden: number };
const options = { intraOpNumThreads: 1, interOpNumThreads: 1 };
const session = await InferenceSession.create(join(modelFolder, 'backbone.onnx'), options);
const numbers = Float32Array.from({ length: 512 * hidden }, (_, i) => Math.sin(i) / 20);

async function run(lengths: number[]): Promise<void> {
  for (const length of lengths) {
    await session.run({ embeddings: new Tensor('float32', numbers.subarray(0, length * hidden), [1, length, hidden]) });
  }
  parentPort?.postMessage('done');
}

parentPort?.on('message', (lengths: number[]) => void run(lengths));
await run([64]);
