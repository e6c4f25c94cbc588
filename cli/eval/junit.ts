import { passesIn, type SuiteResult, type Trial, trialsOf } from './results.js';

// XML 1.0 has no way to write these, not even as references.
const ILLEGAL = /[^\t\n\r\u0020-\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/gu;

function escaped(text: string): string {
  return text
    .replace(ILLEGAL, (found) => `\\u${found.charCodeAt(0).toString(16).padStart(4, '0')}`)
    .replace(/[&<>"\t\n\r]/g, (found) => `&#${found.charCodeAt(0)};`);
}

function attributes(values: Record<string, string | number>): string {
  return Object.entries(values)
    .map(([name, value]) => ` ${name}="${escaped(String(value))}"`)
    .join('');
}

const seconds = (trials: Trial[]): string =>
  (trials.reduce((sum, { durationMs }) => sum + durationMs, 0) / 1_000).toFixed(3);

function totals(trials: Trial[]): Record<string, string | number> {
  return { tests: trials.length, failures: trials.length - passesIn(trials), errors: 0, time: seconds(trials) };
}

function testCase(classname: string, name: string, trial: Trial): string[] {
  const start = `    <testcase${attributes({ classname, name, time: seconds([trial]) })}`;
  const [message] = trial.failures;
  if (message === undefined) return [`${start}/>`];
  const failure = `<failure${attributes({ message })}>${escaped(trial.failures.join('\n'))}</failure>`;
  return [`${start}>`, `      ${failure}`, '    </testcase>'];
}

/** JUnit XML, with a test case for each run. */
export function formatJunit(suites: SuiteResult[]): string {
  const lines = suites.flatMap((suite) => [
    `  <testsuite${attributes({ name: suite.name, ...totals(trialsOf(suite)) })}>`,
    ...suite.scenarios.flatMap(({ name, trials }) =>
      trials.flatMap((trial, index) => testCase(suite.name, trials.length > 1 ? `${name} #${index + 1}` : name, trial)),
    ),
    '  </testsuite>',
  ]);
  const all = attributes({ name: 'runtree eval', ...totals(suites.flatMap(trialsOf)) });
  return ['<?xml version="1.0" encoding="UTF-8"?>', `<testsuites${all}>`, ...lines, '</testsuites>', ''].join('\n');
}
