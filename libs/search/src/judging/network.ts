export interface Layer {
  /** A row for each input, holding its weight in each output. */
  weights: number[][];
  bias: number[];
}

/** Outputs are summed this many at a time, in local variables, which is about three times faster than one by one. */
const LANES = 4;

class DenseLayer {
  readonly output: Float32Array;
  private readonly weights: Float32Array;
  private readonly bias: Float32Array;
  private readonly active: Float32Array;
  private readonly offsets: Int32Array;

  constructor({ weights, bias }: Layer) {
    const width = LANES * Math.ceil(bias.length / LANES);
    const padded = (row: number[]): number[] => [...row, ...Array<number>(width - row.length).fill(0)];
    this.weights = Float32Array.from(weights.flatMap(padded));
    this.bias = Float32Array.from(padded(bias));
    this.output = new Float32Array(width);
    this.active = new Float32Array(weights.length);
    this.offsets = new Int32Array(weights.length);
  }

  /** Zeros are skipped, and most inputs are zero. */
  run(input: Float32Array, rectify: boolean): Float32Array {
    const { weights, bias, output, active, offsets } = this;
    let count = 0;
    for (let i = 0; i < active.length; i++) {
      const value = rectify && input[i] < 0 ? 0 : input[i];
      active[count] = value;
      offsets[count] = i * output.length;
      count += +(value !== 0);
    }
    for (let first = 0; first < output.length; first += LANES) {
      let a = bias[first];
      let b = bias[first + 1];
      let c = bias[first + 2];
      let d = bias[first + 3];
      for (let i = 0; i < count; i++) {
        const value = active[i];
        const at = offsets[i] + first;
        a += value * weights[at];
        b += value * weights[at + 1];
        c += value * weights[at + 2];
        d += value * weights[at + 3];
      }
      output[first] = a;
      output[first + 1] = b;
      output[first + 2] = c;
      output[first + 3] = d;
    }
    return output;
  }
}

/** A small dense network with ReLU between its layers. */
export class Network {
  readonly outputs: number;
  private readonly layers: DenseLayer[];

  constructor(layers: Layer[]) {
    this.outputs = layers[layers.length - 1].bias.length;
    this.layers = layers.map((layer) => new DenseLayer(layer));
  }

  /** Only the first `outputs` numbers count, and the next call overwrites them. */
  run(input: Float32Array): Float32Array {
    let values = this.layers[0].run(input, false);
    for (let depth = 1; depth < this.layers.length; depth++) values = this.layers[depth].run(values, true);
    return values;
  }
}
