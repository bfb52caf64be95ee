/** A comment, a string, a rune or a brace. A lone quotation mark starts something that never ends. */
const TOKEN =
  /\/\/[^\n]*|\/\*[\s\S]*?\*\/|`[^`]*`|"[^"\\\n]*(?:\\.[^"\\\n]*)*"|'[^'\\\n]*(?:\\.[^'\\\n]*)*'|\/\*|[{}"'`]/g;
/** Outside comments and strings, all that is not ASCII is part of a name. */
const UNQUALIFIED_WORD = /(?<![.\w\x80-\uffff])[\w\x80-\uffff]+/g;

/**
 * The words of a Go file that stand outside all braces, comments and strings. Every name that it declares, and every
 * receiver's type, is among them. Far quicker than parsing. Gives nothing for text that it cannot follow.
 */
export function topLevelWordsOf(text: string): Set<string> | undefined {
  const outside: string[] = [];
  let [depth, from] = [0, 0];
  TOKEN.lastIndex = 0;
  for (let match = TOKEN.exec(text); match; match = TOKEN.exec(text)) {
    const token = match[0];
    if (depth === 0) outside.push(text.slice(from, match.index));
    from = TOKEN.lastIndex;
    if (token === '{') depth++;
    else if (token === '}') depth--;
    else if (token.length === 1 || token === '/*') return undefined;
    if (depth < 0) return undefined;
  }
  return depth === 0 ? new Set(`${outside.join(' ')} ${text.slice(from)}`.match(UNQUALIFIED_WORD)) : undefined;
}
