import { posix } from 'node:path';
import { z } from 'runtree/dsl';
import type { ScriptedReply } from 'runtree/testing';
import { dependency, packageFacts } from '../../designs/audit.js';
import { type Conversation, streamed } from './conversation.js';
import { findingsOf, type Verdict } from './findings.js';

const LICENSE_FILE = /^(mit-|un)?(licen[cs]e|copying)[^/]*$/i;

const listing = z.object({ entries: z.array(z.object({ path: z.string(), type: z.string() })) });
const page = z.object({ text: z.string() });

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
        { name: 'files_list', args: { path: name } },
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

  const [listed] = callsOf('files_list');
  const entries = listing.safeParse(listed?.result).data?.entries ?? [];
  const file = entries.find(({ path, type }) => type !== 'folder' && LICENSE_FILE.test(posix.basename(path)));
  const [read] = callsOf('files_read');
  if (file && !read) return { toolCalls: [{ name: 'files_read', args: { path: file.path, length: 4_000 } }] };

  const unread = listed?.error ?? read?.error;
  // Files that could not be read are not known to lack a licence.
  const findings = findingsOf(wanted, facts, unread ? '' : page.safeParse(read?.result).data?.text);
  if (unread) findings.push({ severity: 'low', message: `Its licence file was not read: ${unread.message}` });
  return answer({ name, version: facts.version, license: facts.license, findings });
}

export function notInspected(name: string, why: string): Verdict {
  return { name, version: null, license: null, findings: [{ severity: 'medium', message: `Not inspected: ${why}` }] };
}

const answer = (verdict: Verdict): ScriptedReply => ({ chunks: streamed(JSON.stringify(verdict)) });
