import type { ReactNode } from 'react';
import type { LiveCall } from 'runtree/client';
import { gist } from '../ui/format.js';
import { Tag } from '../ui/tag.js';
import type { FlowNode } from './flow-nodes.js';

/** A call's name, and a line that tells it from its siblings. */
export function CallLabel({ call, node }: { call: LiveCall; node?: FlowNode }): ReactNode {
  const Name = call.childRunId ? 'b' : 'code';
  if (!node) {
    return (
      <>
        <Name>{call.tool}</Name> {call.hint ?? gist(call.args)}
      </>
    );
  }
  const { name, item, pass } = node;
  // A map's items differ in what they were given. Any other node's result says why the flow went on as it did.
  const detail = !item && call.status === 'completed' ? `→ ${gist(call.result)}` : (call.hint ?? gist(call.args));
  const namedAlike = call.tool === name || call.tool.endsWith(`.${name}`);
  return (
    <>
      <Name>{name}</Name> {item && <Tag>{`${item.index} of ${item.of}`}</Tag>}
      {pass > 1 && <Tag>pass {pass}</Tag>}
      {namedAlike ? detail : `${call.tool}${detail.startsWith('→') ? '' : ':'} ${detail}`}
    </>
  );
}
