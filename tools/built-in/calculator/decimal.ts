// Doubles hold no tenths. Their noise is dropped wherever a later step would make it larger than the digits given.

/** So that 0.1 + 0.2 is 0.3. */
export const tidy = (value: number): number => (Number.isSafeInteger(value) ? value : Number(value.toPrecision(15)));

/** Halves go away from zero, as on paper. */
export function round(value: number, places = 0): number {
  return (Math.sign(value) * Math.round(tidy(Math.abs(value) * 10 ** places))) / 10 ** places;
}

/** Undefined for a value that fills all its digits, such as a third. */
function decimalOf(value: number): { units: bigint; exponent: number } | undefined {
  const [mantissa = '', power] = tidy(value).toExponential().split('e');
  const [whole, fraction = ''] = mantissa.split('.');
  if (power === undefined || fraction.length >= 14) return undefined;
  return { units: BigInt(whole + fraction), exponent: Number(power) - fraction.length };
}

function inDecimal(a: number, b: number, operate: (a: bigint, b: bigint) => bigint): number | undefined {
  const [left, right] = [decimalOf(a), decimalOf(b)];
  if (!left || !right || (Number.isInteger(a) && Number.isInteger(b))) return undefined;
  const exponent = Math.min(left.exponent, right.exponent);
  const scaled = (each: typeof left): bigint => each.units * 10n ** BigInt(each.exponent - exponent);
  return Number(`${operate(scaled(left), scaled(right))}e${exponent}`);
}

export const add = (a: number, b: number): number => inDecimal(a, b, (x, y) => x + y) ?? a + b;

export const remainder = (a: number, b: number): number =>
  b === 0 ? Number.NaN : (inDecimal(a, b, (x, y) => x % y) ?? a % b);
