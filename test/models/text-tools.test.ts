import { expect, it } from 'vitest';
import { attempt, bodySent, chat, modelsOf, provider, tool, transcriptAfter } from './support.js';

const tools = [tool('find', { type: 'object', properties: { id: { type: 'string' } } })];
const options = { toolCalls: 'text' };
const CALL = '{"tool": "find", "arguments": {"id": "a}\\"```"}}';
const call = { type: 'tool-call', name: 'find', args: { id: 'a}"```' } };
const text = (words) => ({ type: 'text', text: words });

async function reading(written) {
  const server = await provider({ events: [...[...written].map(chat.text), chat.finish()] });
  return attempt(await modelsOf(server.model(undefined, options)), { tools });
}

it.each([
  ['bare', CALL, [call]],
  ['fenced', `I will look.\n\`\`\`json\n${CALL}\n\`\`\``, [text('I will look.'), call]],
  ['tagged', `<tool_call>\n${CALL}\n</tool_call>`, [call]],
  ['twice', `${CALL}\n${CALL}`, [call, call]],
  ['in a fenced array', `\`\`\`\n[${CALL}, ${CALL}]\n\`\`\``, [call, call]],
  ['in two fences', `\`\`\`json\n${CALL}\n\`\`\`\nand\n\`\`\`json\n${CALL}\n\`\`\``, [text('and'), call, call]],
  ['in other words', '{"name": "find", "parameters": "{\\"id\\": \\"b\\"}"}', [{ ...call, args: { id: 'b' } }]],
  ['without arguments', '{"tool": "find"}', [{ ...call, args: {} }]],
  ['to an unknown tool', '{"tool": "lose", "arguments": {}}', [{ ...call, name: 'lose', args: {} }]],
  ['in broken JSON', '{"tool": "find", "arguments": {"id": }', [{ ...call, args: {}, malformed: expect.any(String) }]],
])('reads a call written %s, and does not stream it as text', async (_how, written, parts) => {
  const reply = await reading(written);
  expect(reply.parts).toEqual(parts);
  expect(reply.deltas.map(([, delta]) => delta).join('')).toMatch(/^(I will look.\n)?$/);
});

it.each(['Use {braces} and `code`.', '{"name": "find", "age": 3}', '{"tool": "hammer"}', `{"example": ${CALL}}`])(
  'leaves the answer %s alone',
  async (written) => expect((await reading(written)).parts).toEqual([text(written)]),
);

it('describes tools, calls and results in plain messages', async () => {
  const body = await bodySent(undefined, options, { tools, messages: transcriptAfter(await reading(CALL)) });
  expect(body.tools).toBeUndefined();
  expect(body.messages).toEqual([
    { role: 'system', content: expect.stringContaining(JSON.stringify(tools[0])) },
    { role: 'user', content: 'Hi' },
    { role: 'assistant', content: expect.stringContaining('{"tool":"find","arguments":{"id":') },
    { role: 'user', content: expect.stringContaining('{"from":"find","result":"result call_ours0"}') },
  ]);
});
