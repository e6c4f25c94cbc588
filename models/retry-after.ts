const LONGEST_WAIT_MS = 3_600_000;

/** The wait that a provider asks for: in a header, as seconds or a date, or in the body, as Gemini does. */
export function retryAfterMs(headers: Record<string, string> = {}, body = ''): number | undefined {
  const header = headers['retry-after'] ?? '';
  const ms = [
    Number(headers['retry-after-ms']),
    Number.isNaN(Number(header)) ? Date.parse(header) - Date.now() : Number(header) * 1_000,
    Number(/"retryDelay":\s*"([\d.]+)s"/.exec(body)?.[1]) * 1_000,
  ].find((candidate) => candidate > 0);
  return ms === undefined ? undefined : Math.min(Math.ceil(ms), LONGEST_WAIT_MS);
}
