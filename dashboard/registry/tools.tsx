import type { ReactNode } from 'react';
import type { RegistryEntry } from 'runtree/client';
import { Disclosure } from '../ui/disclosure.js';
import { formatDuration } from '../ui/format.js';
import { Tag } from '../ui/tag.js';
import { JsonView } from '../values/json-view.js';

type Tool = NonNullable<RegistryEntry['tools']>[number];

export function Tools({ tools }: Pick<RegistryEntry, 'tools'>): ReactNode {
  return (
    <div className="stack tight">
      <h2 className="caption">Tools</h2>
      {tools ? (
        <div className="calls">
          {tools.map((tool) => (
            <ToolDetails key={tool.name} tool={tool} />
          ))}
        </div>
      ) : (
        <p className="muted">Its catalogue does not list them.</p>
      )}
    </div>
  );
}

function ToolDetails({ tool }: { tool: Tool }): ReactNode {
  const { name, description, args, returns, approval, atMostOnce, timeout } = tool;
  const summary = (
    <span className="label muted clip grow">
      <code>{name}</code> {approval && <Tag>needs approval</Tag>}
      {atMostOnce && <Tag>at most once</Tag>}
      <span className="when-closed">{description}</span>
    </span>
  );
  return (
    <Disclosure className="call" summary={summary}>
      <p className="plain">{description}</p>
      {timeout !== null && <p className="muted">An attempt may take {formatDuration(timeout)}.</p>}
      {Object.entries({ Arguments: args, Result: returns }).map(
        ([caption, schema]) =>
          schema && (
            <div key={caption} className="stack tight">
              <p className="caption">{caption}</p>
              <JsonView value={schema} />
            </div>
          ),
      )}
    </Disclosure>
  );
}
