const digitsOf = (text: string): number[] => Array.from(text.replace(/\D/g, ''), Number);
const weighted = (digits: number[], weight: (position: number) => number): number =>
  digits.reduce((sum, digit, position) => sum + digit * weight(position), 0);
const modulo97 = (digits: string): number => digitsOf(digits).reduce((rest, digit) => (rest * 10 + digit) % 97, 0);

export function passesLuhn(text: string): boolean {
  const terms = digitsOf(text)
    .reverse()
    .map((digit, position) => (position % 2 === 0 ? digit : digit * 2 - (digit > 4 ? 9 : 0)));
  return weighted(terms, () => 1) % 10 === 0;
}

export function isValidIban(text: string): boolean {
  const plain = text.replaceAll(' ', '');
  const turned = plain.slice(4) + plain.slice(0, 4);
  return plain.length >= 15 && modulo97(turned.replace(/[a-z]/g, (letter) => String(parseInt(letter, 36)))) === 1;
}

/** Spain's DNI and NIE. */
export function isValidDni(text: string): boolean {
  const number = Number(text.replace(/^[xyz]/, (letter) => String('xyz'.indexOf(letter))).replace(/\D/g, ''));
  return 'trwagmyfpdxbnjzsqvhlcke'[number % 23] === text.at(-1);
}

/** Brazil's CPF. */
export function isValidCpf(text: string): boolean {
  const digits = digitsOf(text);
  return [9, 10].every((at) => ((weighted(digits.slice(0, at), (i) => at + 1 - i) * 10) % 11) % 10 === digits[at]);
}

/** China's resident identity number. */
export function isValidResidentId(text: string): boolean {
  return '10x98765432'[weighted(digitsOf(text.slice(0, 17)), (i) => 2 ** (17 - i) % 11) % 11] === text.at(-1);
}

/** France's NIR. */
export function isValidNir(text: string): boolean {
  const plain = text.replaceAll(' ', '');
  return 97 - modulo97(plain.slice(0, 13)) === Number(plain.slice(13));
}
