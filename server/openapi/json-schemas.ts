import { z } from 'zod';
import { components } from '../routes/responses.js';

type JsonSchema = z.core.JSONSchema.BaseSchema;

/** JSON has no `Infinity`, which a cap may be in the library. */
function dropInfinity({ jsonSchema }: { jsonSchema: JsonSchema }): void {
  if (jsonSchema.anyOf) jsonSchema.anyOf = jsonSchema.anyOf.filter((one) => one.const !== Number.POSITIVE_INFINITY);
}

/** Turns the routes' zod schemas into JSON Schema, and collects the named ones that they refer to. */
export class JsonSchemas {
  readonly named: Record<string, JsonSchema> = {};

  /** Anything but a zod schema is taken to be JSON Schema already. */
  convert(schema: unknown): unknown {
    if (!(schema instanceof z.ZodType)) return schema;
    // Inside an object, a named schema becomes a reference too. As input, objects are open to the fields of later versions.
    const converted = z.toJSONSchema(z.object({ schema }), {
      io: 'input',
      metadata: components,
      unrepresentable: 'any',
      override: dropInfinity,
    });
    const { properties, $defs } = JSON.parse(
      JSON.stringify(converted).replaceAll('"#/$defs/', '"#/components/schemas/'),
    );
    Object.assign(this.named, $defs);
    return properties.schema;
  }
}
