import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';

export type TcpProxy = Awaited<ReturnType<typeof startTcpProxy>>;

/** A loopback proxy that breaks on demand. `target` is a URL or `host:port`; `url` is the same, through the proxy. */
export async function startTcpProxy(target: string) {
  const isUrl = target.includes('://');
  const upstream = new URL(isUrl ? target : `tcp://${target}`);
  const links = new Set<{ sockets: [Socket, Socket]; state: 'open' | 'stalled' | 'lost' }>();
  let mode: 'open' | 'stalled' | 'refusing' = 'open';

  function flow([client, server]: [Socket, Socket]) {
    client.pipe(server).pipe(client);
  }

  const listener = createServer({ noDelay: true }, (client) => {
    if (mode === 'refusing') return void client.resetAndDestroy();
    const server = connect({ host: upstream.hostname, port: Number(upstream.port), noDelay: true });
    const link = { sockets: [client, server] as [Socket, Socket], state: mode };
    links.add(link);
    for (const socket of link.sockets) {
      socket.on('error', () => {});
      socket.on('close', (hadError) => {
        const other = socket === client ? server : client;
        if (socket === client) links.delete(link);
        if (hadError || socket === client) other.destroy();
      });
    }
    if (mode === 'open') flow(link.sockets);
  });
  await once(listener.listen(0, '127.0.0.1'), 'listening');
  const { port } = listener.address() as AddressInfo;
  const address = `127.0.0.1:${port}`;

  function hold(state: 'stalled' | 'lost') {
    for (const link of links) {
      if (link.state !== 'lost') link.state = state;
      for (const socket of link.sockets) socket.unpipe().pause();
    }
  }

  function cut() {
    for (const link of links) for (const socket of link.sockets) socket.destroy();
    links.clear();
  }

  return {
    port,
    address,
    url: isUrl ? Object.assign(new URL(target), { host: address }).href : address,
    /** How many connections it holds. */
    connections: () => links.size,
    /** Holds back all bytes, of new connections too, and closes nothing. `heal` delivers them. */
    stall() {
      mode = 'stalled';
      hold('stalled');
    },
    /** Leaves new connections unanswered. Today's work. */
    stallNew() {
      mode = 'stalled';
    },
    /** Silences today's connections for good, as when a NAT forgets them. New ones work. */
    stallExisting: () => hold('lost'),
    /** Drops today's connections. New ones work. */
    cut,
    /** Drops today's connections, and resets new ones until `heal`. */
    refuse() {
      mode = 'refusing';
      cut();
    },
    heal() {
      mode = 'open';
      for (const link of links) {
        if (link.state !== 'stalled') continue;
        link.state = 'open';
        flow(link.sockets);
      }
    },
    async close() {
      cut();
      if (listener.listening) await once(listener.close(), 'close');
    },
  };
}
