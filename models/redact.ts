export const SECRET_NAME = /key|token|secret|password|authorization/i;

/** Anything shorter is a placeholder such as `none`, and would blank out ordinary words. */
const SHORTEST_SECRET = 8;

const KEY_SHAPES =
  /\b(?:(?:sk|xai|pplx)-[\w*-]{12,}|rtt?_[\w-]{20,}|AIza[\w-]{20,}|A[KS]IA[A-Z0-9]{16}|ABSK[\w+/=]{20,})/g;
const AFTER_A_LABEL = /(\bBearer |[?&](?:api[-_]?)?key=|\bSignature=)[\w.~+/=-]{8,}/gi;
const IN_A_URL = /(:\/\/)[^\s/@]+(?=@)/g;

export function secretsIn(env: Record<string, string | undefined>): string[] {
  return Object.entries(env).flatMap(([name, value]) => (value && SECRET_NAME.test(name) ? [value.trim()] : []));
}

/** Providers echo keys in their errors. This removes the known ones, and whatever looks like one. */
export function redactor(secrets: readonly string[]): (text: string) => string {
  const known = secrets.filter(({ length }) => length >= SHORTEST_SECRET).sort((a, b) => b.length - a.length);
  return (text) =>
    known
      .reduce((rest, secret) => rest.replaceAll(secret, '[redacted]'), text)
      .replace(KEY_SHAPES, '[redacted]')
      .replace(AFTER_A_LABEL, '$1[redacted]')
      .replace(IN_A_URL, '$1[redacted]');
}
