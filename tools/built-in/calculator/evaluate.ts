import { ToolError } from '../../../contracts/errors.js';
import { add, remainder, round, tidy } from './decimal.js';

const CONSTANTS = new Map(Object.entries({ pi: Math.PI, e: Math.E }));

type MathFunction = { min: number; max: number; apply(...values: number[]): number };

const UNARY = ['abs', 'sqrt', 'cbrt', 'exp', 'log2', 'log10'] as const;
const TRIGONOMETRIC = ['sin', 'cos', 'tan', 'asin', 'acos', 'atan'] as const;

const FUNCTIONS = new Map<string, MathFunction>([
  ...[...UNARY, ...TRIGONOMETRIC].map((name) => [name, { min: 1, max: 1, apply: Math[name] }] as const),
  ['ln', { min: 1, max: 1, apply: Math.log }],
  ['floor', { min: 1, max: 1, apply: (value) => Math.floor(tidy(value)) }],
  ['ceil', { min: 1, max: 1, apply: (value) => Math.ceil(tidy(value)) }],
  ['round', { min: 1, max: 2, apply: round }],
  ['min', { min: 1, max: Number.POSITIVE_INFINITY, apply: Math.min }],
  ['max', { min: 1, max: Number.POSITIVE_INFINITY, apply: Math.max }],
]);

export const FUNCTION_NAMES = [...FUNCTIONS.keys()];

const TOKEN = /(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?|[a-z]\w*|\*\*|\S/giu;
const SPELLINGS = new Map(Object.entries({ '**': '^', '×': '*', '÷': '/', '−': '-', π: 'pi' }));

function finite(value: number, operation: string): number {
  if (Number.isFinite(value)) return value;
  throw new ToolError(`${operation} has no finite value.`);
}

/** The value of an arithmetic expression, by recursive descent. */
export function evaluate(expression: string): number {
  const tokens = [...expression.matchAll(TOKEN)];
  let at = 0;
  const peek = (): string => {
    const token = tokens[at]?.[0].toLowerCase() ?? '';
    return SPELLINGS.get(token) ?? token;
  };
  const accept = (...choices: string[]): string | undefined => {
    const found = choices.find((choice) => choice === peek());
    if (found) at++;
    return found;
  };
  const unexpected = (wanted: string): ToolError => {
    const token = tokens[at];
    const found = token ? `found "${token[0]}" at character ${token.index + 1}` : 'the expression ends';
    return new ToolError(`Expected ${wanted}, but ${found}.`);
  };

  function sum(): number {
    let value = product();
    for (let sign = accept('+', '-'); sign; sign = accept('+', '-'))
      value = finite(add(value, sign === '+' ? product() : -product()), 'A sum');
    return value;
  }

  function product(): number {
    let value = signed();
    for (let sign = accept('*', '/', '%'); sign; sign = accept('*', '/', '%')) {
      const right = signed();
      const result = sign === '*' ? value * right : sign === '/' ? value / right : remainder(value, right);
      value = finite(result, `${value} ${sign} ${right}`);
    }
    return value;
  }

  function signed(): number {
    const sign = accept('+', '-');
    if (sign) return sign === '-' ? -signed() : signed();
    const base = operand();
    if (!accept('^')) return base;
    const exponent = signed();
    return finite(base ** exponent, `${base} ^ ${exponent}`);
  }

  function operand(): number {
    if (accept('(')) return closed(sum());
    const token = peek();
    const value = /^\.?\d/.test(token) ? Number(token) : CONSTANTS.get(token);
    const known = FUNCTIONS.get(token);
    if (value === undefined && !known)
      throw unexpected(/^[a-z]/.test(token) ? `pi, e or one of ${FUNCTION_NAMES.join(', ')}` : 'a number');
    at++;
    return known ? call(token, known) : finite(value ?? Number.NaN, token);
  }

  function call(name: string, { min, max, apply }: MathFunction): number {
    if (!accept('(')) throw unexpected(`"(" after ${name}`);
    const values = [sum()];
    while (accept(',')) values.push(sum());
    if (values.length < min || values.length > max) throw new ToolError(`${name} cannot take ${values.length} values.`);
    return closed(finite(apply(...values), `${name}(${values.join(', ')})`));
  }

  function closed(value: number): number {
    if (accept(')')) return value;
    throw unexpected('")"');
  }

  const value = sum();
  if (at < tokens.length) throw unexpected('an operator');
  return finite(tidy(value), 'The expression') + 0;
}
