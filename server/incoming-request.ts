import { IncomingMessage } from 'node:http';

const wantsUpgrade = new WeakSet<IncomingMessage>();

/**
 * Once a server takes WebSockets, Node diverts every request with an `Upgrade` header to it, without its body. Java's
 * HTTP client and `curl --http2` offer `h2c` on ordinary requests, which must be answered as if they had not.
 */
export class IncomingRequest extends IncomingMessage {
  get upgrade(): boolean {
    return wantsUpgrade.has(this) && this.headers.upgrade?.toLowerCase() === 'websocket';
  }

  set upgrade(wanted: boolean) {
    if (wanted) wantsUpgrade.add(this);
    else wantsUpgrade.delete(this);
  }
}
