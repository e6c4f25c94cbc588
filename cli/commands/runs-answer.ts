import { Command, Option } from 'commander';
import type { Answer, Api } from '../../contracts/api.js';
import { messageOf, RuntreeError } from '../../contracts/errors.js';
import { isId } from '../../contracts/ids.js';
import { isJsonObject, type Json } from '../../contracts/json.js';
import { badUsage } from '../failure.js';
import { readText, TEXT_HELP } from '../input.js';
import { type JsonFlag, jsonOption } from '../options.js';
import { describeAwait } from '../output/awaits.js';
import { print, printJson } from '../output/terminal.js';
import { withTarget } from '../target/with-target.js';
import { noteStandstill } from './runs-control.js';

interface AnswerFlags extends JsonFlag {
  approve?: boolean;
  deny?: boolean;
  reason?: string;
  args?: string;
  text?: string;
  result?: string;
}

const FOR_APPROVALS = ['approve', 'deny', 'reason', 'args'];

export function answerCommand(): Command {
  return new Command('answer')
    .description('answer an approval, a question or an external tool')
    .argument('<id>', 'an await, or a run that has just one open')
    .option('--approve', 'let the call go ahead')
    .addOption(new Option('--args <json>', 'with --approve: the arguments to use instead').conflicts('deny'))
    .addOption(new Option('--deny', 'refuse the call').conflicts('approve'))
    .option('--reason <text>', 'why; after --deny, the model is told')
    .addOption(new Option('--text <answer>', 'the answer to a question').conflicts([...FOR_APPROVALS, 'result']))
    .addOption(new Option('--result <json>', 'the result of an external tool').conflicts(FOR_APPROVALS))
    .addOption(jsonOption('print the await as JSON'))
    .addHelpText('after', `\nIn --args, --text and --result, ${TEXT_HELP}.`)
    .action(async (id: string, flags: AnswerFlags) => {
      const answer = await answerFrom(flags);
      await withTarget(async ({ api, idle }) => {
        const answered = await api.awaits.answer(isId('run', id) ? await onlyAwaitOf(api, id) : id, answer);
        if (flags.json) printJson(answered);
        else print(`${answered.id} answered`);
        if (idle) noteStandstill(answered.rootId);
      });
    });
}

async function answerFrom({ approve, deny, reason, args, text, result }: AnswerFlags): Promise<Answer> {
  if (text !== undefined) return { answer: await readText(text) };
  if (result !== undefined) return { result: await readJson('--result', result) };
  if (!approve && !deny) throw badUsage('Give the answer with --approve, --deny, --text or --result.');
  if (args === undefined) return { approved: !deny, reason };
  const edited = await readJson('--args', args);
  if (!isJsonObject(edited)) throw badUsage('--args must be a JSON object.');
  return { approved: true, reason, args: edited };
}

async function readJson(flag: string, argument: string): Promise<Json> {
  const text = await readText(argument);
  try {
    return JSON.parse(text);
  } catch (error) {
    throw badUsage(`${flag} is not JSON: ${messageOf(error)}.`);
  }
}

async function onlyAwaitOf(api: Api, runId: string): Promise<string> {
  const { awaits } = await api.awaits.list({ runId });
  const [first] = awaits;
  if (!first) throw new RuntreeError('not_found', `${runId} is not waiting for an answer.`);
  if (awaits.length === 1) return first.id;
  const choices = awaits.map((open) => `\n  ${open.id}  ${describeAwait(open)}`).join('');
  throw badUsage(`${runId} waits for ${awaits.length} answers. Name the await that this one is for:${choices}`);
}
