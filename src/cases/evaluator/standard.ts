import path from 'node:path';
import { BUILDS_PATH } from '../../known/evaluation.ts';
import { quote } from '../names.ts';
import { callOnTable, spreadOut } from './collections.ts';
import { tableOf } from './composites.ts';
import { partialText, patternIn, release } from './escape.ts';
import { type Printed, sprint, sprintf } from './format.ts';
import type { Arguments, Scope, Value } from './types.ts';
import { integerIn, scalar, textOf } from './values.ts';

type Plain = string | number | boolean;

const isAscii = (text: string): boolean => /^[ -~\t\n]*$/.test(text);
const trimmed = (text: string, cutset: string, left: boolean, right: boolean): string => {
  const runes = [...text];
  while (left && runes[0] !== undefined && cutset.includes(runes[0])) runes.shift();
  while (right && runes.length > 0 && cutset.includes(runes.at(-1) ?? '')) runes.pop();
  return runes.join('');
};
const clean = (text: string): string => path.posix.normalize(text).replace(/(?<=.)\/$/, '');

/** Functions of known scalars, each given its arguments as strings. Nothing means that we cannot tell. */
const PURE: Record<string, (...args: string[]) => Plain | string[] | undefined> = {
  'strconv.Itoa': (n) => n,
  'strconv.FormatBool': (truth) => truth,
  'strconv.FormatInt': (n, base) =>
    Number(base) >= 2 && Number(base) <= 36 ? Number(n).toString(Number(base)) : undefined,
  'strconv.FormatUint': (n, base) => PURE['strconv.FormatInt']?.(n, base),
  'strconv.Quote': (text) => quote(text),
  'strings.ToLower': (text) => (isAscii(text) ? text.toLowerCase() : undefined),
  'strings.ToUpper': (text) => (isAscii(text) ? text.toUpperCase() : undefined),
  'strings.Title': (text) => (isAscii(text) ? text.replace(/\b[a-z]/g, (letter) => letter.toUpperCase()) : undefined),
  'strings.TrimSpace': (text) => (isAscii(text) ? text.trim() : undefined),
  'strings.Trim': (text, cutset) => trimmed(text, cutset, true, true),
  'strings.TrimLeft': (text, cutset) => trimmed(text, cutset, true, false),
  'strings.TrimRight': (text, cutset) => trimmed(text, cutset, false, true),
  'strings.TrimPrefix': (text, prefix) => (text.startsWith(prefix) ? text.slice(prefix.length) : text),
  'strings.TrimSuffix': (text, suffix) => (text.endsWith(suffix) ? text.slice(0, text.length - suffix.length) : text),
  'strings.ReplaceAll': (text, from, to) => (from === '' ? undefined : text.split(from).join(to)),
  'strings.Replace': (text, from, to, most) => {
    let left = Number(most);
    return from === '' ? undefined : text.replaceAll(from, () => (left-- === 0 && ++left === 0 ? from : to));
  },
  'strings.Repeat': (text, count) =>
    Number(count) >= 0 && text.length * Number(count) < 4096 ? text.repeat(Number(count)) : undefined,
  'strings.HasPrefix': (text, prefix) => text.startsWith(prefix),
  'strings.HasSuffix': (text, suffix) => text.endsWith(suffix),
  'strings.Contains': (text, part) => text.includes(part),
  'strings.Split': (text, separator) => (separator === '' ? undefined : text.split(separator)),
  'strings.Fields': (text) => (isAscii(text) ? text.split(/\s+/).filter(Boolean) : undefined),
  'path.Base': (text) => (text === '' ? '.' : path.posix.basename(text) || '/'),
  'path.Clean': clean,
  'path.Dir': (text) => clean(text.slice(0, text.lastIndexOf('/') + 1)),
  'path.Ext': (text) => /\.[^./]*$/.exec(text)?.[0] ?? '',
  'path.Join': (...parts) => (parts.some(Boolean) ? clean(parts.filter(Boolean).join('/')) : ''),
  'path.ToSlash': (text) => text,
  'path.FromSlash': (text) => text,
};

/** Works out the standard library's functions that names and paths are commonly made with. */
export function callStandard(name: string, args: Arguments, scope: Scope): Value | undefined {
  const { machine } = scope;
  const values = args.spread ? spreadOut(args.values, scope) : args.values;
  if (!values) return undefined;
  const [first] = values;
  const printed = ({ text, known }: Printed): Value => {
    if (known) return scalar(text);
    // A value that a `String` method or a verb hides from us still decides what the text is.
    for (const value of values) if (value.kind === 'scalar' && textOf(value) === undefined) release(machine, value);
    return partialText(machine, text, values);
  };
  const format = textOf(first);
  if (name === 'fmt.Sprintf' && format !== undefined) return printed(sprintf(format, values.slice(1), machine));
  if (name === 'fmt.Sprint') return printed(sprint(values, machine));

  const fromTable = callOnTable(name, values, scope);
  if (fromTable) return fromTable;
  if (name === 'strings.Join' && first?.kind === 'nil') return scalar('');

  const isPath = BUILDS_PATH.test(name);
  const onWindows = scope.decl.file.program.workspace.go.goos === 'windows';
  const pure = name.startsWith('path/filepath.') && onWindows ? undefined : PURE[name.replace('/filepath', '')];
  const plain = values.flatMap((value) =>
    value.kind === 'scalar' && (integerIn(value) !== undefined || !value.float) ? String(value.value) : [],
  );
  const result = plain.length === values.length && plain.length >= (pure?.length ?? 0) ? pure?.(...plain) : undefined;
  if (Array.isArray(result))
    return tableOf(
      result.map((text) => scalar(text)),
      {},
      scope,
    );
  if (result !== undefined) return scalar(result);
  return isPath ? partialText(machine, values.map(patternIn).join('/'), values) : undefined;
}
