import { createRequire } from 'node:module';
import type { ErrorObject, ValidateFunction } from 'ajv';
import { messageOf } from '../../contracts/errors.js';
import { formatPath, type Issue } from '../../contracts/issues.js';
import type { Json, JsonObject } from '../../contracts/json.js';
import { shorten } from '../../contracts/text.js';
import type { Checked, Shape } from '../design.js';
import { pointerSteps } from './json-schema.js';
import { repair } from './repair.js';
import { toJson } from './to-json.js';

const MAX_ISSUES = 20;

/** The shape of a JSON Schema that has been through `toCurrentDraft`. Values pass as they are, without defaults. */
export function jsonShape(schema: JsonObject): Shape {
  let validate: ValidateFunction | undefined;

  function check(value: unknown, mend: boolean): Checked<{ json: Json }> {
    const copied = toJson(value);
    if (!copied.ok) return copied;
    try {
      const json = mend ? repair(copied.json, schema) : copied.json;
      validate ??= compile(schema);
      if (validate(json)) return { ok: true, json };
      return { ok: false, issues: (validate.errors ?? []).slice(0, MAX_ISSUES).map(issueOf) };
    } catch (error) {
      const message = shorten(`The tool's own schema cannot be applied: ${messageOf(error)}`, 500);
      return { ok: false, issues: [{ path: '', message }] };
    }
  }

  return {
    schema,
    view: () => schema,
    async decode(given, options) {
      const checked = check(given, options?.repair ?? false);
      return checked.ok ? { ...checked, value: structuredClone(checked.json) } : checked;
    },
    encode: async (value) => check(value, false),
  };
}

export function schemaProblem(schema: JsonObject): string | undefined {
  try {
    compile(schema);
    return undefined;
  } catch (error) {
    return messageOf(error);
  }
}

/** Each schema has its own instance, since one keeps all that it has compiled. */
function compile(schema: JsonObject): ValidateFunction {
  // A design is built synchronously, and most never need ajv.
  const load = createRequire(import.meta.url);
  const { Ajv2020 }: typeof import('ajv/dist/2020.js') = load('ajv/dist/2020.js');
  const addFormats: import('ajv-formats').FormatsPlugin = load('ajv-formats');
  const ajv = new Ajv2020({
    strict: false,
    allErrors: true,
    ownProperties: true,
    multipleOfPrecision: 9,
    logger: false,
    meta: false,
    validateSchema: false,
    code: { regExp: Object.assign(patternOf, { code: 'patternOf' }) },
  });
  return addFormats(ajv).compile(schema);
}

/** Patterns are often written for another language. One that JavaScript cannot read is left to the tool. */
function patternOf(pattern: string): RegExp {
  for (const flags of ['u', '']) {
    try {
      return new RegExp(pattern, flags);
    } catch {
      // The next reading is more lenient.
    }
  }
  return /(?:)/;
}

function issueOf({ instancePath, params, message = 'is not valid' }: ErrorObject): Issue {
  const steps = pointerSteps(instancePath).map((step) => (/^\d+$/.test(step) ? Number(step) : step));
  const field = params.missingProperty ?? params.additionalProperty ?? params.unevaluatedProperty;
  const allowed = params.allowedValues ?? params.allowedValue;
  return {
    path: shorten(formatPath(field === undefined ? steps : [...steps, field]), 200),
    message: shorten(allowed === undefined ? message : `${message}: ${JSON.stringify(allowed)}`, 500),
  };
}
