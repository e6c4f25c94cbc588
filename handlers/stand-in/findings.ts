import type { z } from 'runtree/dsl';
import type { dependency, packageFacts, verdict } from '../../designs/audit.js';

export type Dependency = z.infer<typeof dependency>;
export type Verdict = z.infer<typeof verdict>;
type Finding = Verdict['findings'][number];
type Installed = Extract<z.infer<typeof packageFacts>, { state: 'installed' }>;

const STRONG_COPYLEFT = /\b(A?GPL|SSPL|EUPL|OSL)/i;
const WEAK_COPYLEFT = /\b(LGPL|MPL|EPL|CDDL)/i;
const RESTRICTED = /^UNLICENSED$|\bBUSL|-NC\b/i;
const GPL_TITLE = /^\s*GNU (AFFERO )?GENERAL PUBLIC LICENSE/im;

/** What the stand-in makes of one installed package. `licenseText` is the start of its licence file, if it has one. */
export function findingsOf({ range }: Dependency, facts: Installed, licenseText: string | undefined): Finding[] {
  const { version, inRange, deprecated, installScripts, node } = facts;
  const findings = licenseFindings(facts.license, licenseText);
  const add = (severity: Finding['severity'], message: string): void => void findings.push({ severity, message });

  if (inRange === false) add('high', `Version ${version} is installed, outside the range ${range}.`);
  if (version === null) add('low', 'Declares no version.');
  else if (inRange === null) add('low', `Is asked for as ${range}, which is not a range of versions.`);
  if (['', '*', 'x'].includes(range.trim())) add('low', 'Any version is accepted, breaking ones included.');
  if (deprecated) add('medium', `Is deprecated: ${deprecated}`);
  for (const [hook, command] of Object.entries(installScripts)) add('medium', `Runs a script on ${hook}: ${command}`);
  if (node && !node.supported) add('medium', `Wants Node ${node.wanted}, and this is ${node.running}.`);
  return findings;
}

function licenseFindings(license: string | null, text: string | undefined): Finding[] {
  // Other licences mention the GPL further down.
  const isGplText = text !== undefined && GPL_TITLE.test(text.slice(0, 300));
  if (isGplText && !/GPL/i.test(license ?? '')) {
    return [{ severity: 'high', message: `Its licence file is the GPL, but it declares ${license ?? 'no licence'}.` }];
  }
  if (license === null) {
    return text === undefined
      ? [{ severity: 'high', message: 'Declares no licence, and has no licence file.' }]
      : [{ severity: 'low', message: 'Has a licence file, but declares no licence.' }];
  }
  // With `A OR B` the user picks, so only the mildest counts. An AND makes that unsafe to assume.
  const choices = / AND /i.test(license) ? [license] : license.split(/ OR /i);
  const allAre = (...kinds: RegExp[]): boolean => choices.every((choice) => kinds.some((kind) => kind.test(choice)));
  if (allAre(RESTRICTED)) return [{ severity: 'high', message: `Its licence, ${license}, restricts use.` }];
  if (allAre(RESTRICTED, STRONG_COPYLEFT)) {
    return [{ severity: 'high', message: `Its licence, ${license}, is copyleft.` }];
  }
  if (allAre(RESTRICTED, STRONG_COPYLEFT, WEAK_COPYLEFT)) {
    return [{ severity: 'low', message: `Its licence, ${license}, is weak copyleft.` }];
  }
  if (/^SEE LICEN[CS]E/i.test(license)) return [{ severity: 'low', message: `Has a licence of its own: ${license}.` }];
  return text === undefined ? [{ severity: 'low', message: `Declares ${license}, but has no licence file.` }] : [];
}
