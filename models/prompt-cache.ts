import type { LanguageModelV3CallOptions, SharedV3ProviderOptions } from '@ai-sdk/provider';
import type { ModelSettings } from '../contracts/model-settings.js';
import type { Dialect } from './dialect.js';

/** The other providers cache a repeated prefix unasked. */
const BREAKPOINTS: Partial<Record<Dialect, SharedV3ProviderOptions>> = {
  anthropic: { anthropic: { cacheControl: { type: 'ephemeral' } } },
  bedrock: { bedrock: { cachePoint: { type: 'default' } } },
};

/** Marks at most four breakpoints, which is all that providers allow. */
export function markBreakpoints(
  { prompt, tools }: LanguageModelV3CallOptions,
  setting: ModelSettings['promptCache'],
  dialect: Dialect,
): void {
  const breakpoint = BREAKPOINTS[dialect];
  if (!breakpoint || !setting) return;
  const wanted = (place: 'tools' | 'instructions' | 'messages'): boolean => setting === true || setting.includes(place);
  const mark = (target: { providerOptions?: SharedV3ProviderOptions } | undefined): void => {
    if (target) target.providerOptions = breakpoint;
  };
  const system = prompt.find(({ role }) => role === 'system');
  // Bedrock's package cannot mark a tool, but a mark on the instructions covers the tools before them.
  if (wanted('tools')) mark(dialect === 'bedrock' ? system : tools?.findLast((tool) => tool.type === 'function'));
  if (wanted('instructions')) mark(system);
  if (wanted('messages')) {
    mark(prompt.at(-1));
    // Where the last request ended. A provider looks back only 20 blocks for it, which one wide turn can exceed.
    const previous = prompt[prompt.findLastIndex(({ role }) => role === 'assistant') - 1];
    if (previous !== system) mark(previous);
  }
}
