import { messageOf } from '../../contracts/errors.js';
import { describeIssues, issuesOf } from '../../contracts/issues.js';
import { canonicalJson, isJsonObject, type Json } from '../../contracts/json.js';
import { shorten } from '../../contracts/text.js';
import type { CallCheck, EvalCheck, OutputCheck } from '../../dsl/evals/definition.js';
import type { Trace } from '../../testing/test-runtime.js';
import { count } from '../output/format.js';

/** Why a check does not hold, or undefined if it does. */
export type Failure = string | undefined;

export type Observed = Pick<Trace, 'status' | 'output' | 'error' | 'calls' | 'treeUsage'>;

const show = (value: Json): string => shorten(JSON.stringify(value), 300);

/** Why the run does not pass. A check that cannot be evaluated is a failure. */
export async function failuresOf(
  checks: EvalCheck[],
  run: Observed,
  judge: (criterion: string) => Promise<Failure>,
): Promise<string[]> {
  // All else would fail for the same cause.
  const unexpectedEnd = checks.some((check) => 'status' in check) ? undefined : checkEnd({ status: 'completed' }, run);
  if (unexpectedEnd) return [unexpectedEnd];
  const failures: Failure[] = [];
  for (const check of checks) {
    const threw = (error: unknown): string => `A check could not be evaluated: ${messageOf(error)}`;
    failures.push(await apply(check, run, judge).catch(threw));
  }
  return failures.filter((failure) => failure !== undefined);
}

async function apply(
  check: EvalCheck,
  run: Observed,
  judge: (criterion: string) => Promise<Failure>,
): Promise<Failure> {
  const { costUsd, inputTokens, outputTokens } = run.treeUsage;
  if ('status' in check) return checkEnd(check, run);
  if ('called' in check || 'notCalled' in check) return checkCalls(check, run);
  if ('maxTokens' in check) {
    const tokens = inputTokens + outputTokens;
    return tokens > check.maxTokens ? `The run took ${tokens} tokens, more than ${check.maxTokens}` : undefined;
  }
  if ('maxCostUsd' in check) {
    if (costUsd === null) return 'The cost is not known. Set `price` on the model, or check maxTokens';
    return costUsd > check.maxCostUsd ? `The run cost $${costUsd}, more than $${check.maxCostUsd}` : undefined;
  }
  if (run.status !== 'completed') return `There is no output to check, as the run ended as ${run.status}`;
  return 'judge' in check ? judge(check.judge) : checkOutput(check, run.output);
}

function checkEnd(wanted: { status: string; code?: string }, { status, error }: Observed): Failure {
  if (status === wanted.status && (wanted.code === undefined || wanted.code === error?.code)) return undefined;
  const expected = wanted.code ? `${wanted.status} with ${wanted.code}` : wanted.status;
  return `The run ended as ${status}, not as ${expected}${error ? `. ${error.code}: ${error.message}` : ''}`;
}

function checkCalls(check: CallCheck, { calls }: Observed): Failure {
  const { called, args, times, error } =
    'called' in check ? check : { called: check.notCalled, args: check.args, times: 0, error: undefined };
  const ofTool = calls.filter(({ tool }) => tool === called);
  const { length } = ofTool.filter(
    (call) => (!args || fits(call.args, args)) && (error === undefined || error === (call.error?.code ?? null)),
  );
  if (times === undefined ? length > 0 : length === times) return undefined;
  const how = [args && `with ${show(args)}`, error === null ? 'successfully' : error && `ending in ${error}`];
  const seen = ofTool.slice(0, 3).map((call) => show(call.args) + (call.error ? ` (${call.error.code})` : ''));
  const what = [called, 'was called', ...how, count(length, 'time')].filter(Boolean).join(' ');
  return `${what}, not ${times ?? 'at least 1'}${seen.length > 0 ? `. Its calls include ${seen.join(', ')}` : ''}`;
}

async function checkOutput(check: OutputCheck, output: Json): Promise<Failure> {
  const value = (check.at?.split('.') ?? []).reduce(partOf, output);
  if (value === undefined) return `The output has nothing at ${check.at}: ${show(output)}`;
  const fails = (how: string): string => `The output${check.at ? ` at ${check.at}` : ''} ${how}: ${show(value)}`;

  if ('equals' in check)
    return canonicalJson(value) === canonicalJson(check.equals) ? undefined : fails(`is not ${show(check.equals)}`);
  if ('schema' in check) {
    const { error } = await check.schema.safeParseAsync(value);
    return error && fails(`does not fit the schema (${describeIssues(issuesOf(error))})`);
  }
  if ('matches' in check) {
    if (typeof value !== 'string') return fails('is no text to match. Name a text in it with `at`');
    // Unlike `test`, `search` keeps no position between the runs of a /g pattern.
    return value.search(check.matches) === -1 ? fails(`does not match ${check.matches}`) : undefined;
  }
  const sought = 'contains' in check ? check.contains : check.lacks;
  const found = holds(value, sought);
  if (found === undefined) return fails(`is not of a kind that can hold ${show(sought)}. Name a part with \`at\``);
  if (found === 'contains' in check) return undefined;
  return fails(`${found ? 'contains' : 'does not contain'} ${show(sought)}`);
}

function partOf(value: Json | undefined, key: string): Json | undefined {
  return typeof value === 'object' && value !== null && Object.hasOwn(value, key) ? Reflect.get(value, key) : undefined;
}

function holds(value: Json, sought: Json): boolean | undefined {
  if (typeof value === 'string') return typeof sought === 'string' ? value.includes(sought) : undefined;
  if (Array.isArray(value)) return fits(value, Array.isArray(sought) ? sought : [sought]);
  return isJsonObject(value) && isJsonObject(sought) ? fits(value, sought) : undefined;
}

/** An object may have more fields than the pattern, and a list more items. An empty list asks for an empty one. */
function fits(value: Json | undefined, pattern: Json): boolean {
  if (Array.isArray(pattern)) {
    if (!Array.isArray(value)) return false;
    return pattern.length === 0 ? value.length === 0 : pattern.every((part) => value.some((item) => fits(item, part)));
  }
  if (!isJsonObject(pattern)) return value === pattern;
  return isJsonObject(value) && Object.entries(pattern).every(([key, part]) => fits(partOf(value, key), part));
}
