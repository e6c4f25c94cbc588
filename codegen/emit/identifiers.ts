/** Names that generated code imports or defines, and the globals that a user's schema id is likely to hide. */
const RESERVED = [
  'BaseConfig Client ClientOptions Config Content GuardFunction ModelChain ProjectConfig RunContext ToolContext Types',
  'Array BigInt Boolean Date Error Function Infinity Iterator JSON Map Math NaN Number Object Promise Proxy Record',
  'Reflect RegExp Set String Symbol',
].flatMap((line) => line.split(' '));

export function pascalCase(text: string): string {
  const words = text
    .normalize('NFKD')
    .replace(/\p{M}/gu, '')
    .match(/[A-Za-z0-9]+/g) ?? ['Unnamed'];
  return words.map((word) => word.charAt(0).toUpperCase() + word.slice(1)).join('');
}

export const camelCase = (text: string): string => pascalCase(text).replace(/^./, (first) => first.toLowerCase());

/** Hands out each identifier once. Names that differ only in casing or punctuation get a number. */
export class Identifiers {
  private readonly taken = new Set(RESERVED);

  claim(wanted: string): string {
    const base = wanted.replace(/^(?=\d)/, '_');
    let name = base;
    for (let count = 2; this.taken.has(name); count++) name = `${base}${count}`;
    this.taken.add(name);
    return name;
  }
}
