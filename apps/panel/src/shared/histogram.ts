export type Range = [low: number, high: number];

/**
 * The share of the values in each of `bins` equal parts of the range, estimated from evenly spaced quantiles by
 * spreading the values between two of them evenly.
 */
export function histogram(quantiles: number[], [low, high]: Range, bins: number): number[] {
  const shares = new Array<number>(bins).fill(0);
  const place = (value: number): number => (high > low ? ((value - low) / (high - low)) * bins : bins / 2);
  const share = 1 / (quantiles.length - 1);
  for (let step = 1; step < quantiles.length; step++) {
    const [from, to] = [place(quantiles[step - 1]), place(quantiles[step])];
    if (to > from) {
      for (let bin = Math.floor(from); bin < Math.min(to, bins); bin++) {
        shares[bin] += (share * (Math.min(to, bin + 1) - Math.max(from, bin))) / (to - from);
      }
    } else shares[Math.min(bins - 1, Math.floor(from) || 0)] += share;
  }
  return shares;
}
