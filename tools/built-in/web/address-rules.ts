import ipaddr from 'ipaddr.js';
import type { Allowed } from './allow-list.js';

const GLOBAL_V6 = ipaddr.parseCIDR('2000::/3');
const NAT64 = ipaddr.parseCIDR('64:ff9b::/96');

/** Whether anyone on the internet could reach this address. All that is not known to be so is private. */
export function isPublicAddress(address: string): boolean {
  if (!ipaddr.isValid(address)) return false;
  const parsed = ipaddr.process(address);
  if (parsed.kind() === 'ipv4') return parsed.range() === 'unicast';
  // A network without IPv4 reaches it through these, so the address inside decides.
  if (parsed.match(NAT64)) return isPublicAddress(parsed.toByteArray().slice(12).join('.'));
  return parsed.match(GLOBAL_V6) && parsed.range() === 'unicast';
}

/** Whether a request for `host` may connect to `address`, which the host resolved to. */
export function mayConnect(target: { host: string; port: number; address: string }, allowed: Allowed[]): boolean {
  if (isPublicAddress(target.address)) return true;
  if (!ipaddr.isValid(target.address)) return false;
  const address = ipaddr.process(target.address);
  return allowed.some((entry) => {
    if ('range' in entry) {
      const range = ipaddr.parseCIDR(entry.range);
      return range[0].kind() === address.kind() && address.match(range);
    }
    const isHost = ipaddr.isValid(entry.host)
      ? ipaddr.process(entry.host).toString() === address.toString()
      : entry.host === target.host;
    return isHost && (entry.port === null || entry.port === target.port);
  });
}
