import { isIP } from 'node:net';
import { z } from 'zod';

export type Allowed = { host: string; port: number | null } | { range: string };

export const bareHost = ({ hostname }: URL): string => hostname.replace(/^\[|\]$|\.$/g, '');

/** One entry of `allowPrivate`: a name or an address, with or without a port, or a CIDR range. */
export const allowedSchema = z.string().transform((entry, context): Allowed => {
  const [, address = '', bits] = /^(.+)\/(\d+)$/.exec(entry) ?? [];
  const family = isIP(address);
  if (family !== 0 && Number(bits) <= (family === 4 ? 32 : 128)) return { range: entry };

  const authority = isIP(entry) === 6 ? `[${entry}]` : entry;
  if (!/[/\\@?#*\s]/.test(entry) && URL.canParse(`http://${authority}`)) {
    const port = /:(\d+)$/.exec(authority)?.[1];
    return { host: bareHost(new URL(`http://${authority}`)), port: port ? Number(port) : null };
  }
  context.addIssue(`${JSON.stringify(entry)} is not a host, a host:port, or a range such as 10.1.0.0/16`);
  return z.NEVER;
});
