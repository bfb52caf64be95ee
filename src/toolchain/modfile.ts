import path from 'node:path';

/** One entry of a go.mod or go.work file. Each line of a block is an entry of its own. */
export interface Directive {
  verb: string;
  words: string[];
}

/** Reads the directives, without comments or layout. Go itself reports a file that is malformed. */
export function parseModFile(text: string): Directive[] {
  const directives: Directive[] = [];
  let block: string | undefined;
  for (const line of text.split('\n')) {
    const tokens = line.match(/\/\/.*|"(?:[^"\\]|\\.)*"|`[^`]*`|[()]|(?:(?!\/\/)[^\s()])+/g) ?? [];
    const words = tokens.filter((token) => !token.startsWith('//')).map((token) => token.replace(/^["`]|["`]$/g, ''));
    const [first, ...rest] = words;
    if (first === undefined) continue;
    if (first === ')') block = undefined;
    else if (block !== undefined) directives.push({ verb: block, words });
    else if (rest[0] !== '(') directives.push({ verb: first, words: rest });
    else if (rest[1] !== ')') block = first;
  }
  return directives;
}

/** The folder that a `use` or a `replace` in `file` leads to, as an absolute path. */
export function folderNamedBy({ verb, words }: Directive, file: string): string | undefined {
  const last = words.at(-1) ?? '';
  const isFolder = verb === 'use' || (verb === 'replace' && (/^\.\.?([/\\]|$)/.test(last) || path.isAbsolute(last)));
  return isFolder ? path.resolve(path.dirname(file), last) : undefined;
}
