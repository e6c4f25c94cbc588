import { RuntreeError } from '../../contracts/errors.js';
import type { App, ServerContext } from '../context.js';

const open = { config: { access: 'public' } } as const;

/** Add these first: the index lists the routes that are added from here on. */
export function addStatusRoutes(app: App, { service }: ServerContext): void {
  const routes: string[] = [];
  app.addHook('onRoute', ({ method, url }) => {
    if (method !== 'HEAD') routes.push(`${method} ${url}`);
  });

  app.get('/', open, () => ({ name: 'runtree', routes }));
  app.get('/healthz', open, () => ({ status: 'ok' }));
  app.get('/readyz', open, async () => {
    const health = await service.health();
    const down = Object.entries(health).flatMap(([part, up]) => (up ? [] : [`the ${part}`]));
    if (down.length === 0) return { status: 'ready', ...health };
    throw new RuntreeError('unavailable', `Not ready: no answer from ${down.join(' or ')}.`, { details: health });
  });
}
