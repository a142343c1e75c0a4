const LONGEST_SHAPE = 16;
const LONGEST_RUN = { A: 3, '9': 6 };

function classOf(character: string): string {
  if (character >= 'a' && character <= 'z') return 'A';
  if (character >= '0' && character <= '9') return '9';
  return character > '\x7f' && /[\p{L}\p{M}]/u.test(character) ? 'A' : character;
}

/** A normalised value with `A` for each letter and `9` for each digit. Long runs end in `+`, and long shapes in `…`. */
export function shapeOf(value: string): string {
  let shape = '';
  let previous = '';
  let run = 0;
  for (const character of value) {
    const symbol = classOf(character);
    run = symbol === previous ? run + 1 : 1;
    previous = symbol;
    const longest = symbol === '9' ? LONGEST_RUN[9] : LONGEST_RUN.A;
    if (run > longest + 1) continue;
    if (shape.length >= LONGEST_SHAPE) return `${shape}…`;
    shape += run > longest ? '+' : symbol;
  }
  return shape;
}
