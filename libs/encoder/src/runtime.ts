import { messageOf, TablekinError } from '#libs/common';

export type ExecutionProvider = 'cpu' | 'cuda';

export interface Input {
  data: Float32Array;
  shape: number[];
}

/** An ONNX graph with float32 inputs and one float32 output. */
export interface Session {
  run(inputs: Record<string, Input>): Promise<Float32Array>;
  close(): Promise<void>;
}

/** Runs on the calling thread alone: several one-thread workers beat one session with several threads. */
export async function openSession(graph: Uint8Array, provider: ExecutionProvider): Promise<Session> {
  const { InferenceSession, Tensor } = await import('onnxruntime-node');
  const options = {
    executionProviders: [provider],
    intraOpNumThreads: 1,
    interOpNumThreads: 1,
    logSeverityLevel: 4 as const,
  };
  const session = await InferenceSession.create(graph, options).catch((error: unknown) => {
    if (provider === 'cpu') throw error;
    const message = `CUDA was asked for, but ONNX Runtime cannot use it. Install its CUDA files and an NVIDIA driver, or set TABLEKIN_EXECUTION_PROVIDER=cpu. (${messageOf(error)})`;
    throw new TablekinError('invalid', 'cuda_unavailable', message, { cause: error });
  });
  return {
    async run(inputs) {
      const feeds = Object.entries(inputs).map(([name, { data, shape }]) => [name, new Tensor('float32', data, shape)]);
      const outputs = await session.run(Object.fromEntries(feeds));
      return outputs[session.outputNames[0]].data as Float32Array;
    },
    close: () => session.release(),
  };
}
