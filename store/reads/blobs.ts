import { sql as raw } from 'kysely';
import { type BlobRef, isBlobRef } from '../../contracts/blobs.js';
import { RuntreeError } from '../../contracts/errors.js';
import type { Json } from '../../contracts/json.js';
import type { Sql } from '../database/tables.js';

export function noSuchBlob(id: string): RuntreeError {
  return new RuntreeError('not_found', `There is no blob ${JSON.stringify(id)}.`);
}

/** A blob's JSON. With a tenant, only if the blob is that tenant's. */
export async function readBlob(sql: Sql, id: string, tenant?: string): Promise<Buffer> {
  const query = sql.selectFrom('blobs').select('body').where('id', '=', id).limit(1);
  return bodyOf(id, await (tenant === undefined ? query : query.where('tenant', '=', tenant)).executeTakeFirst());
}

/** Part of a blob's JSON, without loading the rest. */
export async function readBlobRange(sql: Sql, id: string, offset: number, length: number): Promise<Buffer> {
  const part = raw<Uint8Array>`substr(body, cast(${offset + 1} as integer), cast(${length} as integer))`;
  return bodyOf(
    id,
    await sql.selectFrom('blobs').select(part.as('body')).where('id', '=', id).limit(1).executeTakeFirst(),
  );
}

/** The value that a field of an event stands for. */
export async function readValue<Value extends Json>(sql: Sql, field: Value | BlobRef): Promise<Value> {
  return isBlobRef(field) ? JSON.parse((await readBlob(sql, field.$blob)).toString()) : field;
}

function bodyOf(id: string, row: { body: Uint8Array } | undefined): Buffer {
  if (!row) throw noSuchBlob(id);
  return Buffer.from(row.body.buffer, row.body.byteOffset, row.body.byteLength);
}
