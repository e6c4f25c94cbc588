import { canonicalJson, type JsonObject } from '../../contracts/json.js';
import { withoutUnusedDefs } from '../../dsl/schema/edit-schema.js';
import { pointerSteps, resolve, tableOf } from '../../dsl/schema/json-schema.js';
import { type Identifiers, pascalCase } from './identifiers.js';
import { docComment } from './source-text.js';
import { typeText } from './type-text.js';

/** With dates, a named schema is two types: `Money` for handlers, and `MoneyJson`. */
function sharedName(id: string, schemaText: string): string {
  // Zod's own `z.iso.datetime()` is a string on both sides, and has a pattern between these two keys.
  const hasJsonDate = schemaText.includes('"format":"date-time","type":"string"}');
  return pascalCase(id) + (hasJsonDate ? 'Json' : '');
}

/** The named types of `gen/types.ts`. */
export class Declarations {
  private readonly texts = new Map<string, string>();
  /** A schema with `.meta({ id })` has one name, wherever it is used. */
  private readonly shared = new Map<string, string>();

  constructor(private readonly identifiers: Identifiers) {}

  /** Declares the type of a schema and of its `$defs`, and gives its name. */
  add(wanted: string, root: JsonObject, purpose: string): string {
    const name = this.identifiers.claim(wanted);
    const names = new Map([['#', name]]);
    const nameOf = (reference: string): string => {
      const known = names.get(reference);
      if (known) return known;
      const id = pointerSteps(reference).at(-1) ?? '';
      const schema = tableOf(resolve(reference, root));
      const closure = canonicalJson(withoutUnusedDefs({ $ref: reference, $defs: tableOf(root.$defs) }));
      // Zod numbers the recursive schemas that have no id.
      const isAnonymous = id.startsWith('__');
      const key = isAnonymous || closure.includes('"$ref":"#"') ? `${name}${closure}` : closure;
      const existing = this.shared.get(key);
      const part = existing ?? this.identifiers.claim(isAnonymous ? `${name}Part` : sharedName(id, closure));
      names.set(reference, part);
      this.shared.set(key, part);
      if (!existing) declare(part, schema);
      return part;
    };
    const declare = (declared: string, schema: JsonObject, about?: string): void => {
      // Holds its place, so that a type comes before its parts.
      this.texts.set(declared, '');
      const doc = docComment(about, typeof schema.description === 'string' ? schema.description : undefined);
      this.texts.set(declared, `${doc}export type ${declared} = ${typeText(schema, nameOf)};`);
    };
    declare(name, root, purpose);
    return name;
  }

  text(): string {
    return [...this.texts.values()].join('\n\n') || 'export {};';
  }
}
