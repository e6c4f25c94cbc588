import { checkName } from '../../../dsl/names.js';
import { type Problem, placeIn } from '../../../dsl/problems.js';
import type { Listed } from './source.js';

/** `io.github.acme/weather` becomes `io-github-acme_weather`, as a toolset's name holds no dot or slash. */
const localName = (name: string): string => name.replaceAll('.', '-').replaceAll('/', '_');

function isLegal(name: string): boolean {
  const problems: Problem[] = [];
  checkName('toolset', name, placeIn(problems, null));
  return problems.length === 0;
}

/** Names that come out the same may have different owners, so none of them gets it. */
export function withLocalNames(listed: Listed[]): { named: [string, Listed][]; unnamed: string[] } {
  const claims = new Map<string, Set<string>>();
  for (const { name } of listed) claims.set(localName(name), (claims.get(localName(name)) ?? new Set()).add(name));
  const unnamed = new Set(
    [...claims].flatMap(([local, names]) => (names.size > 1 || !isLegal(local) ? [...names] : [])),
  );
  return {
    named: listed.filter(({ name }) => !unnamed.has(name)).map((entry) => [localName(entry.name), entry]),
    unnamed: [...unnamed],
  };
}
