import { diffSchemas } from '../../codegen/diff/diff-schemas.js';
import type { Issue } from '../../contracts/issues.js';
import type { RegistryTool } from '../../contracts/registry.js';
import { describesObjects } from '../../dsl/schema/json-schema.js';
import { toCurrentDraft } from '../../dsl/schema/to-current-draft.js';

/** Why a run that was offered `before` could not safely call an instance of `after`. */
export function breakingChanges(toolset: string, before: RegistryTool[], after: RegistryTool[]): Issue[] {
  return before.flatMap((old) => {
    const path = `${toolset}.${old.name}`;
    const current = after.find(({ name }) => name === old.name);
    if (!current) return [{ path, message: 'is a removed tool' }];

    const [was, is] = [old.returns ?? {}, current.returns ?? {}];
    const issues = [
      ...diffSchemas(toCurrentDraft(old.args), toCurrentDraft(current.args), 'input', `${path}.args`),
      ...diffSchemas(toCurrentDraft(was), toCurrentDraft(is), 'output', `${path}.returns`),
    ].flatMap(({ breaking, ...issue }) => (breaking ? [issue] : []));
    if (!describesObjects(was) && describesObjects(is))
      issues.push({ path: `${path}.returns`, message: 'is now an object, so results no longer come as { result }' });
    if (old.approval && !current.approval) issues.push({ path, message: 'no longer needs approval' });
    return issues;
  });
}

/** Whether `after` can take a call that was checked, approved and retried by the rules of `before`. */
export function canStandIn(before: RegistryTool, after: RegistryTool): boolean {
  const isStricter = (after.approval && !before.approval) || (after.atMostOnce && !before.atMostOnce);
  return !isStricter && breakingChanges('', [before], [after]).length === 0;
}
