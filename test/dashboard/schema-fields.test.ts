import { describe, expect, it } from 'vitest';
import { fieldsOf, inputOf } from '../../dashboard/agents/schema-fields.js';
import { z } from '../../dsl/index.js';

const fieldsFor = (schema) => fieldsOf(z.toJSONSchema(schema, { io: 'input' }));

describe("the form of an agent's input", () => {
  const fields = fieldsFor(
    z.object({
      name: z.string(),
      count: z.int().default(3),
      urgent: z.boolean(),
      gift: z.boolean().optional(),
      size: z.enum(['1', '2']).optional(),
      address: z.object({ city: z.string() }),
    }),
  );

  it('starts from the defaults, and leaves out what is optional', () => {
    expect(inputOf(fields, new Map())).toEqual({ name: '', count: 3, urgent: false, address: { city: '' } });
  });

  it('gives each value its type', () => {
    const texts = { name: '12', count: '12', urgent: 'true', gift: 'false', size: '"2"', address: '{"city":"Oslo"}' };
    const input = { name: '12', count: 12, urgent: true, gift: false, size: '2', address: { city: 'Oslo' } };
    expect(inputOf(fields, new Map(Object.entries(texts)))).toEqual(input);
  });

  it('names the field that holds broken JSON', () => {
    expect(() => inputOf(fields, new Map([['address', '{']]))).toThrow('address: this is not valid JSON');
  });

  it('takes an input that is not an object as a whole', () => {
    expect(inputOf(fieldsFor(z.array(z.number())), new Map([['Input', '[1]']]))).toEqual([1]);
  });
});
