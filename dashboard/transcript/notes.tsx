import type { ReactNode } from 'react';
import type { LiveRun } from 'runtree/client';
import type { TreeRecord } from '../run/tree-record.js';
import { Disclosure } from '../ui/disclosure.js';
import { Reply } from '../values/message.js';

const VERBS = { allow: 'allowed', change: 'changed', block: 'blocked' };

/** What guards and compaction did around a turn. */
export function Notes({ record, run, step }: { record: TreeRecord; run: LiveRun; step: number }): ReactNode {
  const notes = record.notes.get(run.id)?.filter((note) => note.step === step) ?? [];
  return notes.map(({ event: { type, seq, data } }) =>
    type === 'guard_decision' ? (
      <p key={seq} className={data.action === 'block' ? 'note failed' : 'note'}>
        The guard <code>{data.guard}</code> {VERBS[data.action]} the {data.on}. {data.reason}
      </p>
    ) : (
      <Disclosure key={seq} className="aside" summary="History was shortened for this turn">
        <Reply field={data.summary ?? 'Long results were cut.'} />
      </Disclosure>
    ),
  );
}
