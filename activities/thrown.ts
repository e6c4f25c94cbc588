import { messageOf } from '../contracts/errors.js';
import { redactor, secretsIn } from '../models/redact.js';

/** What a user's function threw, fit for the log and the model: a driver's error may quote its URL or its key. */
export function describeThrown(error: unknown): string {
  return redactor(secretsIn(process.env))(messageOf(error));
}
