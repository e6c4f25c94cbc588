import { createCipheriv, createDecipheriv, createHash, randomBytes } from 'node:crypto';
import { RuntreeError } from '../../contracts/errors.js';
import type { ProviderKeyRow } from '../../store/provider-keys.js';

const CIPHER = 'aes-256-gcm';
const KEY_BYTES = 32;
const IV_BYTES = 12;
const TAG_BYTES = 16;
const HOW_TO_MAKE = 'Make one with `openssl rand -base64 32`.';

type Owner = Pick<ProviderKeyRow, 'tenant' | 'provider'>;
type DataKey = Pick<ProviderKeyRow, 'master_id' | 'data_key'>;

/**
 * Envelope encryption. Each secret has a key of its own, sealed with a master key, so rotating the master key leaves
 * the secrets untouched. Both seals are bound to the tenant and provider: a row copied to another does not open.
 */
export class Vault {
  readonly #masters: Map<string, Buffer>;

  /** `masterKeys` is RUNTREE_MASTER_KEY: base64 keys, parted by commas. The first seals, and all open. */
  constructor(masterKeys = '') {
    const texts = masterKeys
      .split(',')
      .map((text) => text.trim())
      .filter(Boolean);
    const keys = texts.map((text) => Buffer.from(text, 'base64'));
    if (keys.some(({ length }) => length !== KEY_BYTES)) {
      throw new RuntreeError(
        'invalid_config',
        `Each key in RUNTREE_MASTER_KEY must be 32 bytes in base64. ${HOW_TO_MAKE}`,
      );
    }
    this.#masters = new Map(keys.map((key) => [createHash('sha256').update(key).digest('hex').slice(0, 16), key]));
  }

  get masterId(): string {
    return this.#current()[0];
  }

  seal(owner: Owner, secret: string): DataKey & { secret: string } {
    const dataKey = randomBytes(KEY_BYTES);
    return { ...this.#sealDataKey(owner, dataKey), secret: encrypt(dataKey, Buffer.from(secret), owner) };
  }

  open(row: ProviderKeyRow): string {
    return decrypt(this.#openDataKey(row), row.secret, row).toString();
  }

  /** The row's data key under the current master key. */
  reseal(row: ProviderKeyRow): DataKey {
    return this.#sealDataKey(row, this.#openDataKey(row));
  }

  #current(): [id: string, key: Buffer] {
    const [current] = this.#masters;
    if (current) return current;
    throw new RuntreeError(
      'invalid_request',
      `Provider keys need RUNTREE_MASTER_KEY on every server and worker. ${HOW_TO_MAKE}`,
    );
  }

  #sealDataKey(owner: Owner, dataKey: Buffer): DataKey {
    const [id, master] = this.#current();
    return { master_id: id, data_key: encrypt(master, dataKey, owner) };
  }

  #openDataKey(row: ProviderKeyRow): Buffer {
    const master = this.#masters.get(row.master_id);
    if (master) return decrypt(master, row.data_key, row);
    throw new RuntreeError(
      'invalid_config',
      `The ${row.provider} key of tenant ${row.tenant} is sealed with a master key that RUNTREE_MASTER_KEY lacks. Add that master key, or store the provider key again.`,
    );
  }
}

const boundTo = ({ tenant, provider }: Owner): Buffer => Buffer.from(JSON.stringify([tenant, provider]));

/** Gives base64 of the IV, the tag and the ciphertext. */
function encrypt(key: Buffer, plain: Buffer, owner: Owner): string {
  const iv = randomBytes(IV_BYTES);
  const cipher = createCipheriv(CIPHER, key, iv).setAAD(boundTo(owner));
  const body = Buffer.concat([cipher.update(plain), cipher.final()]);
  return Buffer.concat([iv, cipher.getAuthTag(), body]).toString('base64');
}

function decrypt(key: Buffer, sealed: string, owner: Owner): Buffer {
  const bytes = Buffer.from(sealed, 'base64');
  try {
    const decipher = createDecipheriv(CIPHER, key, bytes.subarray(0, IV_BYTES), { authTagLength: TAG_BYTES });
    decipher.setAAD(boundTo(owner)).setAuthTag(bytes.subarray(IV_BYTES, IV_BYTES + TAG_BYTES));
    return Buffer.concat([decipher.update(bytes.subarray(IV_BYTES + TAG_BYTES)), decipher.final()]);
  } catch {
    throw new RuntreeError(
      'invalid_config',
      `The ${owner.provider} key of tenant ${owner.tenant} is damaged. Store it again.`,
    );
  }
}
