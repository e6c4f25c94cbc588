import { z } from 'runtree/dsl';
import type { ScriptedReply } from 'runtree/testing';
import { dependency, manifest, verdict } from '../../designs/audit.js';
import { type Conversation, streamed } from './conversation.js';
import type { Verdict } from './findings.js';
import { notInspected } from './inspector.js';

const DISCLAIMER = 'This audit was made by a rule-based stand-in, not by a language model.';

const request = z.object({ dev: z.boolean().default(false) });
const written = z.object({ path: z.string() });

/** The lead's next turn: list the dependencies, start an inspector for each, write the report, sum up. */
export function leadTurn({ input, callsOf }: Conversation): ScriptedReply {
  const [listed] = callsOf('project_dependencies');
  if (!listed) {
    return {
      chunks: streamed('I am a rule-based stand-in for a language model. Reading package.json.'),
      toolCalls: [{ name: 'project_dependencies', args: request.parse(input) }],
    };
  }
  if (listed.error) return { chunks: streamed(`Nothing was audited. ${listed.error.message}\n${DISCLAIMER}`) };

  const { name, dependencies } = manifest.parse(listed.result);
  const inspections = callsOf('inspector');
  if (dependencies.length > 0 && inspections.length === 0) {
    return {
      chunks: streamed(`Starting an inspector for each dependency of ${name}.`),
      toolCalls: dependencies.map((args) => ({ name: 'inspector', args })),
    };
  }

  const packages = inspections.map(({ args, result, error }) =>
    error ? notInspected(dependency.safeParse(args).data?.name ?? '?', error.message) : verdict.parse(result),
  );
  const summary = summarize(name, packages);
  const [write] = callsOf('report_write');
  if (!write) {
    return {
      chunks: streamed('Writing the report.'),
      toolCalls: [{ name: 'report_write', args: { summary: `${summary} ${DISCLAIMER}`, packages } }],
    };
  }
  const outcome = write.error
    ? `The report was not written: ${write.error.message}`
    : `The report is in ${written.parse(write.result).path}`;
  return { chunks: streamed([summary, outcome, DISCLAIMER].join('\n')) };
}

function summarize(project: string, packages: Verdict[]): string {
  if (packages.length === 0) return `${project} has no dependencies to audit.`;
  const audited = `Audited ${packages.length} ${packages.length === 1 ? 'dependency' : 'dependencies'} of ${project}.`;
  const severities = packages.flatMap(({ findings }) => findings.map(({ severity }) => severity));
  const counts = ['high', 'medium', 'low'].map((level) => `${severities.filter((s) => s === level).length} ${level}`);
  return `${audited} Findings: ${severities.length === 0 ? 'none' : counts.join(', ')}.`;
}
