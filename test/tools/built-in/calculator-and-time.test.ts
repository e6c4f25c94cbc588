import { calculatorHandlers, timeHandlers } from 'runtree/toolsets';
import { describe, expect, it } from 'vitest';

describe('the calculator', () => {
  const { evaluate } = calculatorHandlers();

  it.each([
    ['1 + 2 * 3 - 4 / 2', 5],
    ['10 - 3 - 2', 5],
    ['-2^2', -4],
    ['2^3**2', 512],
    ['2^-1', 0.5],
    ['0.1 + .2', 0.3],
    ['7 % 4 × (1 − 3)', -6],
    ['1.5E3 + max(1, 2, -3)', 1502],
    ['round(1.005, 2) + round(-2.5)', -1.99],
    ['ln(e) + cos(PI)', 0],
    ['-0', 0],
    ['floor(4.35 * 100)', 435],
    ['ceil(1.1 * 100)', 110],
    ['100.1 - 100', 0.1],
    ['0.1 + 0.2 - 0.3', 0],
    ['0.3 % 0.1', 0],
    ['100.1 % 1', 0.1],
    ['2^60 % 7', 1],
    ['1 / 3 + 1 / 3 + 1 / 3', 1],
    ['(1 - 1 / 3) * 3', 2],
    ['1 / 3 - 1 / 4', 0.0833333333333333],
    ['3e-200 - 2e-200', 1e-200],
    ['2^53 - 1 - (2^53 - 2)', 1],
    ['2^53 - 1', 9007199254740991],
    [`${'('.repeat(499)}1${')'.repeat(499)}`, 1],
  ])('works out case %#', async (expression, value) => {
    expect(await evaluate({ expression })).toEqual({ value });
  });

  it.each([
    ['1 / (1 / 0)', '1 / 0 has no finite value'],
    ['sqrt(-1)', 'sqrt(-1) has no finite value'],
    ['0.5 % 0', '0.5 % 0 has no finite value'],
    ['1e999', 'no finite value'],
    ['1,000 + 1', 'found "," at character 2'],
    ['2 pi', 'Expected an operator'],
    ['(1 + 2', 'Expected ")", but the expression ends'],
    ['sqrt(1, 2)', 'cannot take 2 values'],
    ['log(10)', 'log10'],
    ['constructor(1)', 'found "constructor"'],
    [' ', 'Expected a number'],
  ])('refuses %j', async (expression, message) => {
    await expect(evaluate({ expression })).rejects.toMatchObject({
      name: 'ToolError',
      message: expect.stringContaining(message),
    });
  });
});

describe('the time', () => {
  const { now, convert } = timeHandlers({ timeZone: 'America/New_York' });

  it('is told in the home zone or another', async () => {
    const before = Date.now() - 1_000;
    const [home, nepal] = [await now({}), await now({ timeZone: 'Asia/Kathmandu' })];
    expect([home.time, nepal.time]).toEqual([expect.stringMatching(/-0[45]:00$/), expect.stringMatching(/\+05:45$/)]);
    for (const { time } of [home, nepal]) expect(Date.parse(time)).toSatisfy((at) => at > before && at <= Date.now());
  });

  it.each([
    [{ time: '2024-01-15 20:00', to: 'Asia/Tokyo' }, '2024-01-16T10:00:00+09:00', 'Tuesday'],
    [{ time: '2024-03-10T03:00', to: 'UTC' }, '2024-03-10T07:00:00+00:00', 'Sunday'],
    [{ time: '2024-07-01T00:00:05.250Z', from: 'Asia/Tokyo' }, '2024-06-30T20:00:05-04:00', 'Sunday'],
  ])('converts %j', async (args, time, weekday) => {
    expect(await convert(args)).toMatchObject({ time, weekday });
  });

  it.each([
    [{ time: '2024-03-10T02:30' }, 'skip'],
    [{ time: '2024-11-03T01:30' }, '2024-11-03T01:30:00-04:00 or 2024-11-03T01:30:00-05:00'],
    [{ time: '2024-02-30T00:00' }, 'not a date and time'],
    [{ time: '01/02/2024' }, 'not a date and time'],
    [{ time: '2024-01-01T00:00', to: 'Mars/Olympus' }, 'no time zone Mars/Olympus'],
  ])('does not guess at %j', async (args, message) => {
    await expect(convert(args)).rejects.toThrow(message);
  });

  it('refuses an unknown home zone at the start', () => {
    expect(() => timeHandlers({ timeZone: 'Nowhere' })).toThrow('timeZone');
  });
});
