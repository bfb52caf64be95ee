import { stringOf } from './literals.ts';
import { child, childrenIn, importedName, type Node, operatorOf } from './node.ts';

/** Stands for an unknown stretch of a string. Alone, it is a path that we cannot work out. */
export const ANY = '\0';

const LONGEST_TEXT = 2000;
const JOINS = new Set(['path.Join', 'path/filepath.Join']);
const KEEPS_PATH = /^path(\/filepath)?\.(Clean|FromSlash|ToSlash|Abs)$/;
const OPENS_FIRST =
  /^(os\.(Open|OpenFile|OpenRoot|OpenInRoot|ReadFile|ReadDir|Readlink|Stat|Lstat|DirFS|Chdir)|io\/ioutil\.Read(File|Dir)|path\/filepath\.(Walk|WalkDir|Glob)|net\/http\.Dir|archive\/zip\.OpenReader|debug\/\w+\.Open|plugin\.Open)$/;
const OPENS_ALL = /^((text|html)\/template\.Parse(Files|Glob)|crypto\/tls\.LoadX509KeyPair)$/;

/** Which arguments of a call are paths that it opens. `callee` is an imported name, or `.Method`. */
export function openedBy<T>(callee: string | undefined, args: T[]): T[] {
  if (callee === undefined) return [];
  if (OPENS_FIRST.test(callee) || callee === '.Chdir') return args.slice(0, 1);
  if (OPENS_ALL.test(callee) || callee === '.ParseFiles' || callee === '.ParseGlob') return args;
  if (callee === 'go/parser.ParseFile' || callee === 'go/parser.ParseDir') return args.slice(1, 2);
  return callee === 'net/http.ServeFile' ? args.slice(2) : [];
}

/**
 * What is known of the string that an expression builds. Each operand that is not worked out goes to `onOperand`.
 *
 *     filepath.Join("testdata", name+".golden")   →   testdata/<ANY>.golden
 */
export function patternOf(node: Node, onOperand: (operand: Node) => void): string {
  if (!buildsString(node)) {
    onOperand(node);
    return ANY;
  }
  const literal = stringOf(node);
  if (literal !== undefined) return literal;
  const callee = child(node, 'function');
  if (callee) onOperand(callee);
  const operands = node.children.filter(({ field, type }) => field !== 'function' && type !== 'token');
  const [first = '', ...rest] = operands.map((operand) => patternOf(operand, onOperand));
  if (importedName(callee) === 'fmt.Sprintf') return first.replace(/%[^a-zA-Z%]*[a-zA-Z]/g, () => rest.shift() ?? ANY);
  return [first, ...rest].join(callee ? '/' : '');
}

export function buildsString(node: Node): boolean {
  if (node.type.endsWith('_string_literal')) return true;
  if (node.type === 'binary_expression') return operatorOf(node) === '+';
  const callee = node.type === 'call_expression' ? (importedName(child(node, 'function')) ?? '') : '';
  const isFormat = callee === 'fmt.Sprintf' && stringOf(childrenIn(node, 'arguments')[0]) !== undefined;
  return isFormat || JOINS.has(callee) || KEEPS_PATH.test(callee);
}

/** The paths that a string may hold: itself, or words of a command line. An `opened` string is a path for certain. */
export function pathsIn(text: string, opened: boolean): string[] {
  const pattern = text.replace(/\0+/g, ANY);
  if (opened) return [pattern.includes(ANY) && !isPathLike(pattern) ? ANY : pattern];
  if (pattern.length > LONGEST_TEXT) return [];
  const words = pattern.split(/[\s=,;'"<>|]+/);
  if (words.length === 1) return isPathLike(pattern) ? [pattern] : [];
  const whole = /^[^\n]{1,200}(\.\w+|\/[^\n]*)$/.test(pattern) ? [pattern] : [];
  return [...whole, ...words.filter((word) => /\/|\.\w+$/.test(word))].filter(isPathLike);
}

function isPathLike(pattern: string): boolean {
  if (pattern.includes('://') || pattern.length > 300) return false;
  if (/^(\0\/)?\.\.(\/|$)/.test(pattern)) return true;
  if (!/[a-z\d\x80-\uffff]/i.test(pattern)) return false;
  return !pattern.includes(ANY) || /\/|\.\w+$/.test(pattern);
}
