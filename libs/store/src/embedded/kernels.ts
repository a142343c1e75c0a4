import { advance, repeat, SimdModule, whileLeft } from '#libs/common';

export interface Kernels {
  /** Packs the sign of each byte of a code into a bit. */
  signs(code: number, bits: number): void;
  /** For `count` sets of bits in a row, writes how many differ from the query's, as 16-bit numbers. */
  hamming(query: number, bits: number, count: number, distances: number): void;
  /** How many of `count` distances are at most `farthest`. `count` is a multiple of 8. */
  within(distances: number, count: number, farthest: number): number;
  /** Writes the positions of the distances above `beyond` and up to `farthest`, as 16-bit numbers. Gives how many. */
  between(distances: number, count: number, beyond: number, farthest: number, positions: number): number;
  /**
   * Scores the codes at `count` addresses, which are listed as 32-bit numbers. For each it writes two 32-bit numbers: the
   * dot product with a 16-bit query, and the code's scale.
   */
  score(query: number, addresses: number, count: number, results: number): number;
}

const CACHE_LINE = 64;

/** The inner loops of the scan, unrolled for codes of this many bytes. */
export function kernelsFor(width: number): SimdModule<Kernels> {
  return new SimdModule(`
    (func (export "signs") (param $code i32) (param $bits i32)
      ${repeat(
        width / 16,
        (i) => `(i32.store16 offset=${2 * i} (local.get $bits)
        (i8x16.bitmask (v128.load offset=${16 * i} (local.get $code))))`,
      )})

    (func (export "hamming") (param $query i32) (param $bits i32) (param $count i32) (param $distances i32)
      ${repeat(width / 64, (i) => `(local $word${i} i64)`)}
      ${repeat(width / 64, (i) => `(local.set $word${i} (i64.load offset=${8 * i} (local.get $query)))`)}
      (loop $next
        (local.get $distances)
        (i64.const 0)
        ${repeat(
          width / 64,
          (i) => `(i64.add (i64.popcnt (i64.xor (local.get $word${i}) (i64.load offset=${8 * i} (local.get $bits)))))`,
        )}
        (i64.store16)
        ${advance('$bits', width / 8)}
        ${advance('$distances', 2)}
        ${whileLeft('$count', 1)}))

    (func (export "within") (param $distances i32) (param $count i32) (param $farthest i32) (result i32) (local $sum i32)
      (loop $next
        (local.set $sum (i32.add (local.get $sum) (i32.popcnt (i16x8.bitmask
          (i16x8.le_s (v128.load (local.get $distances)) (i16x8.splat (local.get $farthest)))))))
        ${advance('$distances', 16)}
        ${whileLeft('$count', 8)})
      (local.get $sum))

    (func (export "between")
      (param $distances i32) (param $count i32) (param $beyond i32) (param $farthest i32) (param $positions i32)
      (result i32) (local $eight v128) (local $hits i32) (local $at i32) (local $found i32)
      (loop $next
        (local.set $eight (v128.load (i32.add (local.get $distances) (i32.shl (local.get $at) (i32.const 1)))))
        (local.set $hits (i16x8.bitmask (v128.and
          (i16x8.gt_s (local.get $eight) (i16x8.splat (local.get $beyond)))
          (i16x8.le_s (local.get $eight) (i16x8.splat (local.get $farthest))))))
        (if (local.get $hits) (then (loop $hit
          (i32.store16 (i32.add (local.get $positions) (i32.shl (local.get $found) (i32.const 1)))
            (i32.add (local.get $at) (i32.ctz (local.get $hits))))
          (local.set $found (i32.add (local.get $found) (i32.const 1)))
          (br_if $hit (local.tee $hits (i32.and (local.get $hits) (i32.sub (local.get $hits) (i32.const 1))))))))
        (br_if $next (i32.lt_u (local.tee $at (i32.add (local.get $at) (i32.const 8))) (local.get $count))))
      (local.get $found))

    (func $dot (param $query i32) (param $code i32) (result i32) (local $sums v128)
      (v128.const i32x4 0 0 0 0)
      ${repeat(
        width / 8,
        (i) => `(i32x4.add (i32x4.dot_i16x8_s
        (v128.load offset=${16 * i} (local.get $query)) (v128.load8x8_s offset=${8 * i} (local.get $code))))`,
      )}
      (local.set $sums)
      (i32.const 0)
      ${repeat(4, (lane) => `(i32.add (i32x4.extract_lane ${lane} (local.get $sums)))`)})

    (func (export "score") (param $query i32) (param $addresses i32) (param $count i32) (param $results i32) (result i32)
      (local $at i32) (local $left i32) (local $code i32) (local $touched i32)
      ;; The codes are scattered. Touching all their cache lines first lets the processor fetch them side by side.
      (local.set $at (local.get $addresses))
      (local.set $left (local.get $count))
      (loop $next
        (local.set $code (i32.load (local.get $at)))
        (local.get $touched)
        ${repeat(width / CACHE_LINE + 1, (i) => `(i32.xor (i32.load offset=${CACHE_LINE * i} (local.get $code)))`)}
        (local.set $touched)
        ${advance('$at', 4)}
        ${whileLeft('$left', 1)})
      (loop $next
        (local.set $code (i32.load (local.get $addresses)))
        (i32.store (local.get $results) (call $dot (local.get $query) (local.get $code)))
        (i32.store offset=4 (local.get $results) (i32.load offset=${width} (local.get $code)))
        ${advance('$addresses', 4)}
        ${advance('$results', 8)}
        ${whileLeft('$count', 1)})
      ;; Returned only so that the compiler keeps those reads.
      (local.get $touched))`);
}
