import type { ScriptedReply } from 'runtree/testing';
import { dependency, fileList, fileText, packageFacts } from '../../designs/audit.js';
import { type Conversation, streamed } from './conversation.js';
import { findingsOf, type Verdict } from './findings.js';

const LICENSE_FILE = /^(mit-|un)?(licen[cs]e|copying)[^/]*$/i;

/** The inspector's next turn: describe and list the package, read its licence file, give the verdict. */
export function inspectorTurn({ input, callsOf }: Conversation): ScriptedReply {
  const wanted = dependency.parse(input);
  const { name, range, optional } = wanted;
  const [described] = callsOf('packages_describe');
  if (!described) {
    return {
      chunks: streamed(`Looking at ${name}.`),
      toolCalls: [
        { name: 'packages_describe', args: { name, range } },
        { name: 'packages_list', args: { name } },
      ],
    };
  }
  if (described.error) return answer(notInspected(name, described.error.message));

  const facts = packageFacts.parse(described.result);
  if (facts.state === 'missing') {
    const message = optional ? 'Is optional, and not installed.' : 'Is not installed, so its files were not read.';
    return answer({
      name,
      version: null,
      license: null,
      findings: [{ severity: optional ? 'low' : 'medium', message }],
    });
  }

  const files = fileList.safeParse(callsOf('packages_list')[0]?.result).data?.files ?? [];
  const path = files.find((file) => LICENSE_FILE.test(file));
  const [read] = callsOf('packages_read');
  if (path && !read) return { toolCalls: [{ name: 'packages_read', args: { name, path } }] };

  const findings = findingsOf(wanted, facts, fileText.safeParse(read?.result).data?.text);
  return answer({ name, version: facts.version, license: facts.license, findings });
}

export function notInspected(name: string, why: string): Verdict {
  return { name, version: null, license: null, findings: [{ severity: 'medium', message: `Not inspected: ${why}` }] };
}

const answer = (verdict: Verdict): ScriptedReply => ({ chunks: streamed(JSON.stringify(verdict)) });
