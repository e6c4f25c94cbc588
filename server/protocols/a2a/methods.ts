import type { FastifyRequest } from 'fastify';
import { z } from 'zod';
import type { AgentInfo } from '../../../contracts/api.js';
import { parseRequest } from '../../../contracts/issues.js';
import { isEnded } from '../../../contracts/run.js';
import { shorten } from '../../../contracts/text.js';
import { requireScope } from '../../guard.js';
import { A2A_VERSION } from './card.js';
import { messageSchema, takeMessage } from './messages.js';
import { RpcError } from './rpc.js';
import { currentTask, findTask, settledTask, type Task } from './task.js';

const sendSchema = z.object({
  message: messageSchema,
  configuration: z
    .object({ returnImmediately: z.boolean().optional(), taskPushNotificationConfig: z.unknown().optional() })
    .optional(),
});

const idSchema = z.object({ id: z.string() });

const noPush = (): RpcError =>
  new RpcError('PUSH_NOTIFICATION_NOT_SUPPORTED', 'Push notifications are not sent. Use SubscribeToTask or GetTask.');

/** Does what a method asks. Gives its result, or the task to stream. */
export async function callMethod(
  request: FastifyRequest,
  agent: AgentInfo,
  { method, params = {} }: { method: string; params?: unknown },
  signal: AbortSignal,
): Promise<{ result: object } | { stream: Task }> {
  const named = (): Promise<Task> => findTask(request.api, agent, parseRequest(idSchema, params).id);
  switch (method) {
    case 'SendMessage':
    case 'SendStreamingMessage': {
      const { message, configuration } = parseRequest(sendSchema, params);
      if (configuration?.taskPushNotificationConfig) throw noPush();
      const task = await takeMessage(request, agent, message);
      if (method === 'SendStreamingMessage') return { stream: task };
      return { result: { task: await (configuration?.returnImmediately ? currentTask : settledTask)(task, signal) } };
    }
    case 'GetTask':
      return { result: await currentTask(await named(), signal) };
    case 'SubscribeToTask': {
      const task = await named();
      if (!isEnded(task.run.status)) return { stream: task };
      throw new RpcError('UNSUPPORTED_OPERATION', `Task ${task.run.id} has ended. Use GetTask.`);
    }
    case 'CancelTask': {
      requireScope(request, 'run');
      const task = await named();
      const run = await request.api.runs.cancel(task.run.id);
      if (run.status === 'canceled') return { result: await currentTask({ ...task, run }, signal) };
      throw new RpcError('TASK_NOT_CANCELABLE', `Task ${run.id} has already ${run.status}.`);
    }
    case 'ListTasks':
      throw new RpcError('UNSUPPORTED_OPERATION', 'Tasks are not listed here. Use GET /v1/runs.');
    case 'GetExtendedAgentCard':
      throw new RpcError('UNSUPPORTED_OPERATION', 'There is no extended card.');
    default:
      if (/^(Create|Get|List|Delete)TaskPushNotificationConfigs?$/.test(method)) throw noPush();
      throw new RpcError(
        'METHOD_NOT_FOUND',
        `A2A ${A2A_VERSION} has no method ${JSON.stringify(shorten(method, 200))}.`,
      );
  }
}
