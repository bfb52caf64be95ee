import { PRINTING_METHOD } from '../../known/evaluation.ts';
import type { Decl } from '../../program/program.ts';
import { ANY } from '../../syntax/file-paths.ts';
import { child, parametersIn } from '../../syntax/node.ts';
import { readCell } from './cells.ts';
import { durationText } from './durations.ts';
import { patternIn, release } from './escape.ts';
import { fieldsOf } from './go-types.ts';
import { fieldCell, methodsOf } from './members.ts';
import type { Machine, Value } from './types.ts';
import { intact, scalar, textOf } from './values.ts';
import { formatScalar, type Verb } from './verbs.ts';

/** A string, with ANY for each piece that is not `known`. */
export interface Printed {
  text: string;
  known: boolean;
}

const PLAIN: Verb = { flags: '', width: 0, letter: 'v' };
const DEEPEST_VALUE = 4;

export function sprintf(format: string, values: Value[], machine: Machine): Printed {
  let [next, known, isIndexed] = [0, true, false];
  const text = format.replace(
    /%([-+# 0]*)(\d*)(?:\.(\d*))?(?:\[(\d+)\])?(.?)/gs,
    (_, flags: string, width: string, precision: string | undefined, index: string | undefined, letter: string) => {
      if (index !== undefined) [next, isIndexed] = [Number(index) - 1, true];
      if (letter === '%') return '%';
      const value = values[next++];
      const verb = {
        flags,
        width: Number(width),
        precision: precision === undefined ? undefined : Number(precision),
        letter,
      };
      const shown =
        value && verb.width < 1000 && (verb.precision ?? 0) < 100 ? show(value, verb, machine, 0) : undefined;
      known &&= shown !== undefined;
      return shown ?? ('sv'.includes(letter) && value?.kind === 'unknown' ? patternIn(value) : ANY);
    },
  );
  // With `%*d` or `%[2]*d`, we no longer know which value goes where.
  const isAligned = (isIndexed || next === values.length) && !/%[^a-zA-Z%]*(\*|\][\d.])/.test(format);
  return isAligned ? { text, known } : { text: ANY, known: false };
}

/** `Sprint` puts a space between two operands unless one is a string. */
export function sprint(values: Value[], machine: Machine): Printed {
  const pieces = values.map((value) => show(value, PLAIN, machine, 0));
  const isText = (index: number): boolean => textOf(values[index]) !== undefined;
  const text = pieces.map(
    (piece, index) => (index > 0 && !isText(index) && !isText(index - 1) ? ' ' : '') + (piece ?? ANY),
  );
  return { text: text.join(''), known: !pieces.includes(undefined) };
}

function show(value: Value, verb: Verb, machine: Machine, depth: number): string | undefined {
  if (depth > DEEPEST_VALUE) return undefined;
  const printer = methodsOf(value, machine).filter(({ name }) => PRINTING_METHOD.test(name));
  if (printer.length > 0 && ('vsqxX'.includes(verb.letter) || printer.some(({ name }) => name === 'Format'))) {
    const [decl] = printer;
    const callable =
      decl?.name === 'String' &&
      printer.length === 1 &&
      depth === 0 &&
      isInMethodSet(decl, value) &&
      !verb.flags.includes('#');
    const text = callable
      ? textOf(machine.followFunction({ kind: 'func', decl, receiver: value }, { values: [] }, machine))
      : undefined;
    return text === undefined ? undefined : show(scalar(text), verb, machine, depth);
  }
  const duration = 'vs'.includes(verb.letter) && !verb.flags.includes('#') && depth === 0 && durationText(value);
  if (duration) return show(scalar(duration), verb, machine, depth);
  if (value.kind === 'scalar') return formatScalar(value, verb);
  if (verb.flags.includes('#') || !'vsdq'.includes(verb.letter)) return undefined;
  if (value.kind === 'nil') return value.typed || verb.letter !== 'v' ? undefined : '<nil>';

  const showAll = (items: Value[]): string[] | undefined => {
    const shown = items.flatMap((item) => show(item, verb, machine, depth + 1) ?? []);
    return shown.length === items.length ? shown : undefined;
  };
  const table = intact(value);
  if (
    table &&
    !table.isMap &&
    !table.unordered &&
    !table.rows.some(({ value }) => value.kind === 'scalar' && /^(byte|uint8)$/.test(value.type?.basic ?? ''))
  ) {
    release(machine, table);
    const items = showAll(table.rows.map((row) => row.value));
    return items && `[${items.join(' ')}]`;
  }
  if (value.kind !== 'struct' || value.pointer || value.instance.opaque) return undefined;
  const fields = fieldsOf(value.instance.type);
  // An embedded type may bring a String method.
  const items = fields.some(({ embedded }) => embedded)
    ? undefined
    : showAll(fields.map((field) => readCell(machine, fieldCell(value.instance, field))));
  return (
    items &&
    `{${items.map((item, index) => (verb.flags.includes('+') ? `${fields[index]?.name}:${item}` : item)).join(' ')}}`
  );
}

/** `fmt` does not see a method with a pointer receiver on a value that is no pointer. */
function isInMethodSet(method: Decl, value: Value): boolean {
  const receiver = parametersIn(child(method.file.syntaxOf(method), 'receiver'))[0];
  return receiver?.type?.type !== 'pointer_type' || (value.kind === 'struct' && value.pointer);
}
