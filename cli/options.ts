import { InvalidArgumentError, Option } from 'commander';

export interface JsonFlag {
  json?: boolean;
}

export interface PageFlags extends JsonFlag {
  limit?: number;
  cursor?: string;
}

export const DEFAULT_PORT = 7420;

export function wholeNumber(min: number, max = Number.MAX_SAFE_INTEGER): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= min && Number(text) <= max) return Number(text);
    const limit = max === Number.MAX_SAFE_INTEGER ? '' : ` to ${max}`;
    throw new InvalidArgumentError(`Expected a whole number from ${min}${limit}.`);
  };
}

export const jsonOption = (description = 'print JSON, as the HTTP API gives it'): Option =>
  new Option('--json', description);

export const eventsOption = (): Option => jsonOption('print one event a line, ending with run_end');

export const yesOption = (): Option => new Option('-y, --yes', 'approve every call that asks for approval');

export const limitOption = (): Option =>
  new Option('--limit <n>', 'rows on the page (default: 50)').argParser(wholeNumber(1, 200));

export const cursorOption = (): Option => new Option('--cursor <cursor>', 'go on from an earlier page');

export const portOption = (): Option =>
  new Option('--port <n>', `the port, or 0 for any free one (default: ${DEFAULT_PORT})`).argParser(
    wholeNumber(0, 65_535),
  );
