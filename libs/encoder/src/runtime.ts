import { createRequire } from 'node:module';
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

type Runtime = Pick<typeof import('onnxruntime-web'), 'InferenceSession' | 'Tensor'>;

// The native runtime is an optional dependency: its install script fails without a way to the CUDA downloads, and
// some platforms have no binary. WebAssembly runs the same graphs everywhere, about three times slower.
async function loadRuntime(): Promise<Runtime> {
  try {
    return await import('onnxruntime-node');
  } catch {
    const runtime = await import('onnxruntime-web');
    runtime.env.wasm.numThreads = 1;
    return runtime;
  }
}

/** Says how to get the faster runtime, or null if it is installed. Loads neither. */
export function slowRuntimeNotice(): string | null {
  try {
    createRequire(import.meta.url).resolve('onnxruntime-node');
    return null;
  } catch {
    return 'The encoder runs on WebAssembly, which is slower. For the native runtime, install tablekin again with ONNXRUNTIME_NODE_INSTALL=skip';
  }
}

/** Runs on the calling thread alone: several one-thread workers beat one session with several threads. */
export async function openSession(graph: Uint8Array, provider: ExecutionProvider): Promise<Session> {
  const { InferenceSession, Tensor } = await loadRuntime();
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
