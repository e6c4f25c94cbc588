import { StdioServerTransport, serveStdio } from '@modelcontextprotocol/server/stdio';
import { limits } from '../../server/limits.js';
import { createMcpServer, NOTHING_EXPOSED } from '../../server/mcp/server.js';
import { notify } from '../output/terminal.js';
import { terminalLogger } from '../output/terminal-logger.js';
import { stopSignal, whenAborted } from '../stop-signals.js';
import { claimStdout } from './claim-stdout.js';
import { targetHost } from './target-host.js';

/** Serves one client, until it closes our input or we are told to stop. Runs that have not ended are left to go on. */
export async function serveOverStdio(): Promise<void> {
  const output = claimStdout();
  const logger = terminalLogger();
  const ended = new AbortController();
  void whenAborted(stopSignal()).then(() => ended.abort());
  const host = targetHost(logger, ended.signal);
  try {
    // A bad config or key ends the command here, with its message, and not at the client's first call.
    const catalog = await host.use(async (backend) => backend.catalog);
    if (catalog.tools.length === 0) notify(`warning: ${NOTHING_EXPOSED}`);

    const transport = new StdioServerTransport(process.stdin, output, { maxBufferSize: limits.bodyBytes });
    const connection = serveStdio(() => createMcpServer(host, catalog), {
      transport,
      onerror: (err) => logger.warn({ err }, 'An MCP message could not be handled:'),
    });
    const { onclose } = transport;
    transport.onclose = () => {
      onclose?.();
      ended.abort();
    };
    await whenAborted(ended.signal);
    await connection.close();
  } finally {
    await host.close();
    await new Promise((flushed) => output.end(flushed));
  }
}
