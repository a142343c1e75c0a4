/** Numbers that are needed only until the next candidate. A new typed array for each costs more than its use. */
export class Scratch {
  private numbers = new Float32Array(0);

  /** The next call overwrites them. */
  zeros(length: number): Float32Array {
    if (length > this.numbers.length) this.numbers = new Float32Array(2 * length);
    return this.numbers.subarray(0, length).fill(0);
  }
}
