import semver from 'semver';

/** MCP catalogues allow any text as a version, so the very same text always fits. */
export function fitsRange(version: string, range: string | undefined): boolean {
  return range === undefined || range === version || semver.satisfies(version, range);
}

/** Sorts the highest first, and every release before every prerelease. */
export function highestFirst({ version: a }: { version: string }, { version: b }: { version: string }): number {
  const [first, second] = [semver.parse(a), semver.parse(b)];
  const rank = (parsed: semver.SemVer | null): number => (!parsed ? 2 : parsed.prerelease.length > 0 ? 1 : 0);
  if (rank(first) !== rank(second)) return rank(first) - rank(second);
  return first && second ? semver.compareBuild(second, first) : b.localeCompare(a, 'en', { numeric: true });
}
