import { JOINS_PATH, REMOTE_SCHEME } from '../known/files.ts';
import { stringOf } from './literals.ts';
import { child, childrenIn, importedName, type Node, operatorOf } from './node.ts';

/** Stands for an unknown stretch of a string. Alone, it is a path that we cannot work out. */
export const ANY = '\0';

const LONGEST_TEXT = 2000;
/** Most names of rows are like this, and need no closer look. */
const MERE_WORDS = /^\w+ (?![A-Z]+$)[\w ]*$/;

/**
 * What is known of the string that an expression builds. Each operand that is not worked out goes to `onOperand`.
 *
 *     filepath.Join("testdata", name+".golden")   →   testdata/<ANY>.golden
 */
export function pathPatternOf(node: Node, onOperand: (operand: Node) => void): string {
  if (!buildsString(node)) {
    onOperand(node);
    return ANY;
  }
  const literal = stringOf(node);
  if (literal !== undefined) return literal;
  const callee = child(node, 'function');
  if (callee) onOperand(callee);
  const operands = node.children.filter(({ field, type }) => field !== 'function' && type !== 'token');
  const [first = '', ...rest] = operands.map((operand) => pathPatternOf(operand, onOperand));
  if (importedName(callee) === 'fmt.Sprintf') return first.replace(/%[^a-zA-Z%]*[a-zA-Z]/g, () => rest.shift() ?? ANY);
  return [first, ...rest].join(callee ? '/' : '');
}

export function buildsString(node: Node): boolean {
  if (node.type === 'interpreted_string_literal' || node.type === 'raw_string_literal') return true;
  if (node.type === 'binary_expression') return operatorOf(node) === '+';
  if (node.type !== 'call_expression') return false;
  const callee = importedName(child(node, 'function')) ?? '';
  const isFormat = callee === 'fmt.Sprintf' && stringOf(childrenIn(node, 'arguments')[0]) !== undefined;
  return isFormat || JOINS_PATH.test(callee);
}

/** The paths that a string may hold: itself, or words of a command line. An `opened` string is a path for certain. */
export function pathsIn(text: string, opened: boolean): string[] {
  if (!opened && MERE_WORDS.test(text)) return [];
  const pattern = text.replace(/\0+/g, ANY);
  if (opened) return [pattern.includes(ANY) && !isPathLike(pattern) ? ANY : pattern];
  if (pattern.length > LONGEST_TEXT) return [];
  const words = pattern.split(/[\s=,;'"<>|]+/);
  if (words.length === 1) return pathsInWord(pattern).filter(isPathLike);
  const whole = /^[^\n]{1,200}(\.\w+|\/[^\n]*)$/.test(pattern) && !pattern.includes('://') ? [pattern] : [];
  // Most words of a sentence are no paths. Those of a short command, or the value of an option, may well be.
  const isCommand = /^[\w./-]*( [^\n]*)?(^| )--?\w|^[\w.-]+=\S+$|^\S+ [A-Z]+$/.test(pattern);
  const parts = words.filter((word) => /\/|\.\w+($|\?)/.test(word) || (isCommand && /^\w/.test(word)));
  return [...whole, ...parts.flatMap(pathsInWord)].filter(isPathLike);
}

/** `file://../db?mode=ro`, `@body.json` and `./db:/data` hold paths. */
function pathsInWord(word: string): string[] {
  const [, scheme, rest] = /^([\w+.\0-]+):\/\/([^?#]*)/.exec(word) ?? [];
  if (scheme !== undefined) return REMOTE_SCHEME.test(scheme) || !rest ? [] : [rest];
  const parts = word.split(/[:@]|\?(?=\w+$)/).filter((part) => /\/|\.\w+$/.test(part));
  return [...new Set([word, ...parts])];
}

/** `.`, `..` and `../..` */
export function isOnlyDots(pattern: string): boolean {
  return /^\/?\.\.?(\/\.\.?)*\/?$/.test(pattern);
}

function isPathLike(pattern: string): boolean {
  if (pattern.length > 300) return false;
  if (/^(\0\/)?\.\.(\/|$)|^\.\/?$/.test(pattern)) return true;
  if (!/[a-z\d\x80-\uffff]/i.test(pattern.replace(/\[[^\]]*\]/g, ''))) return false;
  return !pattern.includes(ANY) || /\/|\.\w+$|\w\.\0$/.test(pattern);
}
