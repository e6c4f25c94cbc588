import picomatch from 'picomatch';
import type { ImportSettings } from '../config.js';

const matchers = new WeakMap<ImportSettings, (name: string) => boolean>();

/** Names are not paths, so `*` also matches the slash in `io.github.acme/weather`. */
export function isIncluded(settings: ImportSettings, name: string): boolean {
  const matches =
    matchers.get(settings) ?? picomatch(settings.include ?? '*', { ignore: settings.exclude, bash: true, dot: true });
  matchers.set(settings, matches);
  return matches(name);
}
