import { randomUUID } from 'node:crypto';
import { mkdtempSync } from 'node:fs';
import { join } from 'node:path';
import pg from 'pg';
import { describe, inject, it } from 'vitest';
import type { ServiceName } from './global-setup.js';

export { freePort } from '../../runtime/services/free-port.js';

const services = inject('services');

/** The servers that all test files share. Keep apart by task queue, key prefix and database; never flush or stop one. */
export const temporalAddress = services.temporal;
export const redisUrl = services.redis;
export const postgresUrl = services.postgres;

/** A suite that needs real servers. If one is missing, it is skipped with the remedy; CI has failed before that. */
export function describeWith(needs: ServiceName[], name: string, suite: () => void | Promise<void>) {
  const missing = needs.filter((service) => !services[service]);
  if (missing.length === 0) return void describe(name, suite);
  const variables = missing.map((service) => `RUNTREE_TEST_${service.toUpperCase()}`).join(' and ');
  const remedy = `needs ${missing.join(' and ')}: set ${variables}, or see docs/services.md`;
  console.warn(`Skipped "${name}", which ${remedy}`);
  describe(name, () => it.skip(remedy, () => {}));
}

/** The URL of a new, empty database. */
export async function createPostgresDatabase() {
  if (!postgresUrl) throw new Error("There is no PostgreSQL. Put this test inside describeWith(['postgres'], ...).");
  const name = `runtree_test_${randomUUID().replaceAll('-', '')}`;
  const client = new pg.Client(postgresUrl);
  await client.connect();
  await client.query(`CREATE DATABASE ${name}`).finally(() => client.end());
  const url = new URL(postgresUrl);
  url.pathname = `/${name}`;
  return url.href;
}

/** A new, empty folder outside the checkout, deleted when the run ends. */
export function tempDir() {
  return mkdtempSync(join(inject('tempRoot'), 'dir-'));
}
