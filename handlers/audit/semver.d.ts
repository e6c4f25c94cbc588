// The package ships no types, and the audit needs only these.
declare module 'semver' {
  const semver: {
    validRange(range: string): string | null;
    satisfies(version: string, range: string, options?: { loose?: boolean; includePrerelease?: boolean }): boolean;
  };
  export default semver;
}
