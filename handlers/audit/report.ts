import { mkdir, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import type { z } from 'runtree/dsl';
import type { auditReport } from '../../designs/audit.js';
import type { ReportHandlers } from '../../gen/index.js';
import { plain } from '../plain-markdown.js';
import { projectDir } from './project-files.js';

type AuditReport = z.infer<typeof auditReport>;

const SEVERITIES = ['high', 'medium', 'low'];

export const report: ReportHandlers = {
  // The file is named after the run, so a retry writes the same one again.
  async write(content, context) {
    const path = join(process.env.AUDIT_REPORT_DIR || join('.runtree', 'reports'), `${context.runId}.md`);
    await mkdir(dirname(path), { recursive: true });
    await writeFile(path, render(await projectDir(context), content));
    return { path };
  },
};

function table(headings: string[], rows: (string | null)[][]): string {
  if (rows.length === 0) return 'None.';
  const lines = [
    headings,
    headings.map(() => '---'),
    ...rows.map((cells) => cells.map((cell) => plain(cell ?? 'none'))),
  ];
  return lines.map((cells) => `| ${cells.join(' | ')} |`).join('\n');
}

function render(project: string, { summary, packages }: AuditReport): string {
  const findings = SEVERITIES.flatMap((severity) =>
    packages.flatMap(({ name, findings }) =>
      findings.filter((finding) => finding.severity === severity).map(({ message }) => [severity, name, message]),
    ),
  );
  const inventory = packages.map(({ name, version, license }) => [name, version, license]);
  const sections = [
    '# Dependency audit',
    `Project: ${plain(project)}`,
    `Summary: ${plain(summary)}`,
    '## Findings',
    table(['Severity', 'Package', 'Finding'], findings),
    '## Packages',
    table(['Package', 'Installed', 'Licence'], inventory),
  ];
  return `${sections.join('\n\n')}\n`;
}
