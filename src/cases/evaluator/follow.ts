import { SUPPORT_FOLDER, SUPPORT_IMPORT } from '../../known/evaluation.ts';
import type { SourceFile } from '../../program/program.ts';
import { ANY, pathsIn } from '../../syntax/file-paths.ts';
import { child } from '../../syntax/node.ts';
import { patternIn } from './escape.ts';
import { isTableType, typeOf } from './go-types.ts';
import type { Func, Machine, Value } from './types.ts';

/** Test code, code that is given the `t` or the suite, a maker of a table or a name, and a reader of a path that we know. */
export function shouldFollow({ decl, receiver }: Func, values: Value[], machine: Machine): boolean {
  if (decl.file.isTest || [receiver, ...values].some(leadsToTester)) return true;
  // A closure that opaque code calls makes no named case, so it has no use for a helper's table.
  if (!receiver && machine.escapedAt === undefined && isForTests(decl.file)) return true;
  const isPath = (value: Value): boolean => pathsIn(patternIn(value), false).some((found) => /[./]/.test(found));
  if (decl.paths.includes(ANY) && values.some(isPath)) return true;
  if (values.length > 0) return false;
  if (receiver) return receiver.kind === 'scalar' && decl.name === 'String';
  const result = /^func \w+\(\) (\[\]|map\[)/.test(decl.file.text.slice(decl.start, decl.start + 200));
  return result && isTableType(typeOf(child(decl.file.syntaxOf(decl), 'result'), machine.scopeOf(decl)));
}

/** A test file, or one that exists to serve tests. */
export function isForTests({ isTest, dir, facts }: SourceFile): boolean {
  return isTest || SUPPORT_FOLDER.test(dir) || facts.imports.some(({ path }) => SUPPORT_IMPORT.test(path));
}

/** The `t`, a suite, or a harness that has the `t` in a field. */
function leadsToTester(value: Value | undefined): boolean {
  if (value?.kind !== 'struct') return value?.kind === 'tester';
  const { suite, fields } = value.instance;
  return suite === true || [...fields.values()].some((cell) => cell.value.kind === 'tester');
}
