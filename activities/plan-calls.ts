import type { RunContext } from '../contracts/context.js';
import { type ErrorInfo, errorInfo } from '../contracts/errors.js';
import { describeIssues, type Issue, issuesOf } from '../contracts/issues.js';
import { isJsonObject, type Json } from '../contracts/json.js';
import { shorten } from '../contracts/text.js';
import type { AgentSpec, Checked, Offer, ToolSpec } from '../dsl/design.js';
import type { DraftPart } from '../models/model-port.js';
import type { RunRecord } from '../store/records.js';
import type { CallPlan } from '../store/writes/calls.js';
import { checkInput } from './agent-io.js';
import { callFunction } from './bounded.js';
import { askUser, type BuiltInTool } from './built-in-tools.js';
import { applyGuards, type Decision } from './guards.js';
import type { Deployment } from './step-services.js';
import { fillHint, withInjected } from './tool-values.js';

export type DraftCall = Extract<DraftPart, { type: 'tool-call' }> & { callId: string };

export interface Planning extends Deployment {
  run: RunRecord;
  agent: AgentSpec;
  offers: readonly (Offer | BuiltInTool)[];
  context: RunContext;
}

/** Decides what becomes of each call of a reply. It never throws: a call that cannot be made gets an error. */
export async function planCalls(
  planning: Planning,
  drafts: DraftCall[],
): Promise<{ calls: CallPlan[]; decisions: Decision[] }> {
  const { state, spec } = planning.run;
  const planned = await Promise.all(
    drafts.map(async (draft) => {
      const decisions: Decision[] = [];
      const plan = await planCall(planning, draft, decisions);
      return { plan, decisions: decisions.map((decision) => ({ ...decision, callId: draft.callId })) };
    }),
  );
  let left = (spec.policy.maxToolCalls ?? Number.POSITIVE_INFINITY) - state.toolCalls;
  const calls = planned.map(({ plan }) => {
    if (plan.kind === 'refused' || left-- > 0) return plan;
    return refuse(
      plan,
      errorInfo('limit_reached', `The run may make only ${spec.policy.maxToolCalls} calls (maxToolCalls).`),
    );
  });
  return { calls, decisions: planned.flatMap(({ decisions }) => decisions) };
}

type Call = Pick<CallPlan, 'callId' | 'tool' | 'args'>;

function refuse({ callId, tool, args }: Call, error: ErrorInfo): CallPlan {
  return { kind: 'refused', callId, tool, args, error };
}

export function invalidArguments(issues: Issue[]): ErrorInfo {
  return errorInfo('invalid_arguments', `The arguments are not valid. ${describeIssues(issues)}`, issues);
}

async function planCall(planning: Planning, draft: DraftCall, decisions: Decision[]): Promise<CallPlan> {
  const { run, agent, offers, context } = planning;
  const offer = [...offers, ...(run.state.stoppedBy ? agent.offers : [])].find(({ name }) => name === draft.name);
  const tool = offer ? ('target' in offer ? offer.target : offer).id : shorten(draft.name, 200);
  const raw = { callId: draft.callId, tool, args: draft.args };
  if (run.state.stoppedBy) {
    return refuse(raw, errorInfo('limit_reached', `No calls can be made after ${run.state.stoppedBy} is reached.`));
  }
  if (!offer) {
    const known =
      offers.length > 0 ? `The tools are: ${offers.map(({ name }) => name).join(', ')}.` : 'There are none.';
    return refuse(raw, errorInfo('unknown_tool', `There is no tool ${JSON.stringify(tool)}. ${known}`));
  }
  if (draft.malformed) return refuse(raw, invalidArguments([{ path: '', message: draft.malformed }]));

  const check = (args: Json): Promise<Checked<{ json: Json }>> => checkArgs(offer, args, run);
  const checked = await check(draft.args);
  if (!checked.ok) return refuse(raw, badContext(offer, checked.issues) ?? invalidArguments(checked.issues));
  const guarded = await applyGuards(
    planning.functions,
    agent,
    { on: 'tool', tool, value: checked.json },
    context,
    check,
  );
  decisions.push(...guarded.decisions);
  if ('blocked' in guarded) return refuse(raw, guarded.blocked);

  const call = { ...raw, args: guarded.value };
  if (offer === askUser)
    return { ...call, kind: 'await', awaitKind: 'question', timeoutMs: agent.askUser?.timeout ?? null };
  if (!('target' in offer)) return { ...call, kind: 'tool' };
  return offer.target.kind === 'tool'
    ? planTool(planning, offer.target, call)
    : planChild(planning, offer.target, call, decisions);
}

/** The model can neither see nor mend an injected argument. */
function badContext(offer: Offer | BuiltInTool, issues: Issue[]): ErrorInfo | undefined {
  if (!('target' in offer) || offer.target.kind !== 'tool') return undefined;
  const { id, inject } = offer.target;
  const issue = issues.find(({ path }) => Object.hasOwn(inject, path));
  return (
    issue &&
    errorInfo('tool_failed', `${id} cannot be used in this run, whose ${inject[issue.path]} is missing or not valid.`)
  );
}

async function checkArgs(offer: Offer | BuiltInTool, args: Json, run: RunRecord): Promise<Checked<{ json: Json }>> {
  if (!('target' in offer)) {
    const parsed = offer.args.safeParse(args);
    return parsed.success ? { ok: true, json: parsed.data } : { ok: false, issues: issuesOf(parsed.error) };
  }
  const { target } = offer;
  if (target.kind === 'agent') return target.call.args.decode(args, { repair: true });
  return target.args.decode(withInjected(target, args, run), { repair: true });
}

async function planTool(planning: Planning, tool: ToolSpec, call: Call): Promise<CallPlan> {
  const shown = { ...call, local: tool.local, hint: fillHint(tool.display.call, call.args) };
  const timeoutMs = tool.awaitTimeout;
  if (tool.external) return { ...shown, kind: 'await', awaitKind: 'external', timeoutMs };
  if (await needsApproval(planning, tool, call.args))
    return { ...shown, kind: 'await', awaitKind: 'approval', timeoutMs };
  return { ...shown, kind: 'tool' };
}

/** Only a plain `false` from the user's function spares the call a person's look. */
async function needsApproval({ functions, context }: Planning, tool: ToolSpec, args: Json): Promise<boolean> {
  if (tool.approval !== 'conditional') return tool.approval;
  const decoded = await tool.args.decode(args);
  const called = await callFunction(
    context,
    (inner) => !decoded.ok || functions.approvals.get(tool.id)?.(decoded.value, inner),
  );
  if ('value' in called) return called.value !== false;
  context.log.warn({ tool: tool.id }, `The approval function ${called.problem}, so the call waits for a person`);
  return true;
}

async function planChild(planning: Planning, child: AgentSpec, call: Call, decisions: Decision[]): Promise<CallPlan> {
  if (planning.run.spec.depthLeft < 1) {
    return refuse(
      call,
      errorInfo('limit_reached', 'No agent can be started from this depth (maxDepth). Do the work yourself.'),
    );
  }
  const { key } = child.call;
  const given = key !== null && isJsonObject(call.args) ? (call.args[key] ?? null) : call.args;
  const context = { ...planning.context, agent: child.id };
  const guarded = await applyGuards(planning.functions, child, { on: 'input', value: given }, context, (value) =>
    checkInput(child, value),
  );
  decisions.push(...guarded.decisions);
  if ('blocked' in guarded) return refuse(call, guarded.blocked);
  const seed = { agent: child.id, input: guarded.value, typed: child.input !== null, policy: child.policy };
  return { ...call, kind: 'agent', child: { ...seed, local: child.local, designHash: planning.design.hash } };
}
