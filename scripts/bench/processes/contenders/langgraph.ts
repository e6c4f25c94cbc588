import { randomUUID } from 'node:crypto';
import { AIMessage, HumanMessage, SystemMessage } from '@langchain/core/messages';
import { tool } from '@langchain/core/tools';
import { MessagesAnnotation, START, StateGraph } from '@langchain/langgraph';
import { ToolNode, toolsCondition } from '@langchain/langgraph/prebuilt';
import { PostgresSaver } from '@langchain/langgraph-checkpoint-postgres';
import { z } from 'zod';
import { setting } from '../commands.js';
import { drive } from '../driver.js';
import { readPage, respond } from '../script.js';
import { DESCRIPTIONS, INSTRUCTIONS, MAX_TURNS } from '../task.js';

type State = typeof MessagesAnnotation.State;

function callModel({ messages }: State): State {
  // The shape that a provider's client sends, which is lighter than LangChain's own JSON for a message.
  const transcript = [new SystemMessage(INSTRUCTIONS), ...messages].map((message) => ({
    role: message.type,
    content: message.text,
    calls: AIMessage.isInstance(message) ? message.tool_calls : undefined,
  }));
  const results = transcript.filter(({ role }) => role === 'tool').map(({ content }) => content);
  const { text, calls } = respond(transcript, JSON.parse(transcript[1]?.content ?? ''), results);
  return { messages: [new AIMessage({ content: text, tool_calls: calls })] };
}

const tools = [
  tool(readPage, {
    name: 'pages_read',
    description: DESCRIPTIONS.read,
    schema: z.object({ page: z.number(), bytes: z.number() }),
  }),
  tool(({ message }): Promise<string | undefined> => ask(subgraph, message), {
    name: 'child',
    description: DESCRIPTIONS.child,
    schema: z.object({ message: z.string() }),
  }),
];

const builder = new StateGraph(MessagesAnnotation)
  .addNode('model', callModel)
  .addNode('tools', new ToolNode(tools))
  .addEdge(START, 'model')
  .addConditionalEdges('model', toolsCondition)
  .addEdge('tools', 'model');

const checkpointer = PostgresSaver.fromConnString(setting('RUNTREE_DATABASE_URL'));
await checkpointer.setup();
const graph = builder.compile({ checkpointer });
// A subgraph writes its checkpoints through its caller's checkpointer.
const subgraph = builder.compile();

async function ask(agent: typeof graph, prompt: string, threadId?: string): Promise<string | undefined> {
  const { messages } = await agent.invoke(
    { messages: [new HumanMessage(prompt)] },
    { durability: 'sync', recursionLimit: 2 * MAX_TURNS, ...(threadId && { configurable: { thread_id: threadId } }) },
  );
  return messages.at(-1)?.text;
}

drive(async (prompt) => ({ answer: await ask(graph, prompt, randomUUID()) }));
