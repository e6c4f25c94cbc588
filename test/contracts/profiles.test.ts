import { describe, expect, it } from 'vitest';
import { type RunEvent, runEventSchema } from '../../contracts/events.js';
import { foldEvents } from '../../contracts/fold.js';
import { applyProfile } from '../../contracts/profiles.js';
import { type Profile, profiles } from '../../contracts/requests.js';
import { eventScript } from '../runtime/streams/event-script.js';

/** Every type of event, from a run and its child. Each piece of content is a marker like `<root.text>`. */
function everything() {
  const s = eventScript();
  for (const run of ['root', 'child']) {
    const m = (name: string) => `<${run}.${name}>`;
    const error = { code: 'tool_failed', message: m('error'), details: m('details') };
    const providerData = { provider: { signature: m('signature') } };
    const about = { awaitId: run, kind: 'question', callId: run } as const;
    s.start(run, run === 'root' ? null : 'root', m('input'));
    s.add(run, 'run_status', { status: 'running' });
    s.add(run, 'user_message', { content: m('message'), step: 1 });
    s.think(run, 1, 0, m('thought'));
    s.say(run, 1, 0, m('delta'));
    s.add(run, 'attempt_failed', { step: 1, attempt: 1, code: 'model_auth', message: m('failure') });
    s.spend(run, 5, 0.5);
    s.turn(run, 1, m('text'), {
      parts: [
        { type: 'reasoning', text: m('reasoning') },
        { type: 'text', text: m('text'), providerData },
        { type: 'tool-call', callId: run, providerCallId: m('providerCallId'), name: 'n', args: {}, providerData },
      ],
    });
    s.turn(run, 2, '', { parts: { $blob: m('partsBlob'), size: 1, preview: m('reasoning') } });
    s.turn(run, 3, m('rejected'), { parts: [{ type: 'text', text: m('rejected') }], rejected: error });
    s.call(run, run, { args: m('args'), hint: m('hint') });
    s.add(run, 'await_start', { ...about, tool: 't', args: m('question'), expiresAt: null });
    s.add(run, 'await_end', { ...about, outcome: 'answered', answer: m('answer'), by: m('by') });
    s.add(run, 'tool_progress', { callId: run, progress: m('progress') });
    s.result(run, run, { result: m('result'), ui: m('ui'), error });
    s.result(run, 'agent', { result: m('childOutput'), childRunId: 'x' });
    s.add(run, 'compaction', { step: 1, summary: m('summary'), replaces: null });
    s.add(run, 'guard_decision', { guard: 'g', on: 'output', action: 'block', reason: m('reason') });
    s.end(run, { output: m('output'), error });
  }
  return s.all;
}

const seen = (events: RunEvent[], profile: Profile, viewed = 'root') =>
  events.flatMap((event) => applyProfile(event, profile, viewed) ?? []);

const markers = (events: RunEvent[], run: string) =>
  new Set([...JSON.stringify(events).matchAll(new RegExp(`<${run}\\.(\\w+)>`, 'g'))].map((match) => match[1]));

describe('profiles', () => {
  const events = everything();

  it('are tried on every type of event', () => {
    expect(new Set(events.map(({ type }) => type)).size).toBe(runEventSchema.options.length);
  });

  it.each(profiles)('%s gives events that fit the schema', (profile) => {
    expect(runEventSchema.array().parse(seen(events, profile))).toEqual(seen(events, profile));
  });

  it('debug hides nothing', () => {
    expect(seen(events, 'debug')).toEqual(events);
  });

  it('metrics has usage and lifecycle, and no content', () => {
    expect(JSON.stringify(seen(events, 'metrics'))).not.toContain('<');
    expect(foldEvents(seen(events, 'metrics').slice(0, -1)).runs.get('child')?.usage.costUsd).toBe(0.5);
  });

  it("chat has the viewed run's conversation, and only a descendant's hints and awaits", () => {
    const conversation = 'input message delta text args hint question answer progress result ui output'.split(' ');
    expect(markers(seen(events, 'chat'), 'root')).toEqual(new Set(conversation));
    expect(markers(seen(events, 'chat'), 'child')).toEqual(new Set(['hint', 'question']));
    expect(markers(seen(events, 'chat', 'child'), 'child')).toEqual(new Set(conversation));
  });

  it('chat still takes back the text of a failed attempt and of a rejected answer', () => {
    const s = eventScript();
    s.start('root');
    s.say('root', 1, 0, 'half');
    s.fail('root', 1, 1);
    expect(foldEvents(seen(s.all, 'chat')).root?.draft).toBeNull();
    s.say('root', 1, 0, 'wrong', 2);
    s.turn('root', 1, 'wrong', { rejected: { code: 'invalid_output', message: 'wrong' } });
    expect(foldEvents(seen(s.all, 'chat')).root).toMatchObject({ draft: null, turns: [{ text: '' }] });
  });

  it.each(['chat', 'metrics'] as const)('%s hides types and fields that are added later', (profile) => {
    const later = events.flatMap((event) => [
      { ...event, added: 'NEW', data: { ...event.data, added: 'NEW' } },
      { ...event, type: 'NEW' },
    ]);
    expect(seen(later as RunEvent[], profile)).toEqual(seen(events, profile));
  });
});
