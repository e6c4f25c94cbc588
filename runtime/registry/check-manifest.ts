import { Ajv } from 'ajv';
import { Ajv2020 } from 'ajv/dist/2020.js';
import semver from 'semver';
import type { z } from 'zod';
import { messageOf } from '../../contracts/errors.js';
import type { Issue } from '../../contracts/issues.js';
import type { JsonObject } from '../../contracts/json.js';
import type { leaseRequestSchema } from '../../contracts/registry.js';
import { shorten } from '../../contracts/text.js';
import { checkName } from '../../dsl/names.js';
import { type Place, type Problem, placeIn } from '../../dsl/problems.js';
import { describesObjects } from '../../dsl/schema/json-schema.js';

type Manifest = z.output<typeof leaseRequestSchema>['toolset'];

const MAX_MANIFEST_BYTES = 2 ** 20;
const MAX_ISSUES = 20;

/** Finds at publishing what would otherwise fail in somebody's run. */
export function checkManifest(manifest: Manifest): Issue[] {
  if (Buffer.byteLength(JSON.stringify(manifest)) > MAX_MANIFEST_BYTES)
    return [{ path: 'toolset', message: 'The manifest is over 1 MiB. Split the toolset' }];

  const problems: Problem[] = [];
  const place = placeIn(problems, null, ['toolset']);
  checkName('toolset', manifest.name, place.at('name'));
  if (semver.valid(manifest.version) !== manifest.version)
    place.at('version').report("Expected a semantic version without a prefix or build, such as '1.0.0'");

  const compiles = schemaCheck();
  for (const [index, { name, args, returns }] of manifest.tools.entries()) {
    const tool = place.at('tools', index);
    checkName('tool', name, tool.at('name'));
    if (manifest.tools.findIndex((other) => other.name === name) < index)
      tool.at('name').report('Another tool has this name');
    if (compiles(args, tool.at('args')) && !describesObjects(args))
      tool.at('args').report('Models send arguments as an object. Give the schema "type": "object"');
    if (returns) compiles(returns, tool.at('returns'));
  }
  return problems.slice(0, MAX_ISSUES).map(({ path, message }) => ({ path, message: shorten(message, 500) }));
}

/** Each manifest gets validators of its own, as they keep whatever they have compiled. */
function schemaCheck(): (schema: JsonObject, place: Place) => boolean {
  const options = { strict: false, validateFormats: false, addUsedSchema: false };
  const [current, draft7] = [new Ajv2020(options), new Ajv(options)];
  return (schema, place) => {
    try {
      (String(schema.$schema).includes('draft-07') ? draft7 : current).compile(schema);
      return true;
    } catch (error) {
      place.report(`Expected JSON Schema 2020-12 or draft 7, without outside references: ${messageOf(error)}`);
      return false;
    }
  };
}
