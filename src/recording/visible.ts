// Counters move no line and add no flag, variable or goroutine. They do make functions larger, so the compiler inlines
// less, and a few tests can tell that.

import {
  COUNTS_ALLOCATIONS,
  PATCHES_FUNCTIONS,
  PRINTS_STACK,
  TEXT_MAY_SEE_COUNTERS,
  TEXT_SPELLS_FRAME,
} from '../known/counters.ts';
import { isBenchmarkName } from '../model/cases.ts';
import type { Decl, SourceFile } from '../program/program.ts';
import type { Binary } from '../reach/binary.ts';
import { ensure } from '../support/collections.ts';

const answers = new WeakMap<SourceFile, boolean>();

/** Whether a package's tests may end otherwise with counters, so that only a plain run gives their verdict. */
export function canSeeCounters(binary: Binary): boolean {
  if (binary.linked().some(({ importPath }) => PATCHES_FUNCTIONS.test(importPath))) return true;
  const program = binary.pkg.files[0]?.program;
  const files = [...binary.dirs()].flatMap((dir) => program?.packageAt(dir).files ?? []);
  return files.some((file) => binary.holds({ file }) && ensure(answers, file, () => looksAtInlining(file)));
}

function looksAtInlining(file: SourceFile): boolean {
  if (file.isTest && TEXT_SPELLS_FRAME.test(file.text)) return true;
  if (!TEXT_MAY_SEE_COUNTERS.test(file.text)) return false;
  const names = file.decls.filter((decl) => !isBenchmark(decl)).flatMap(importedNamesOf);
  // Code that logs a stack, as a handler of panics does, matters only once a test spells out a frame.
  return names.some((name) => COUNTS_ALLOCATIONS.test(name) || (PRINTS_STACK.test(name) && file.usesTesting));
}

/** It runs only under -bench, where the verdict is a plain run's anyway, or through `testing.Benchmark`. */
function isBenchmark({ kind, name, file }: Decl): boolean {
  return kind === 'func' && file.isTest && isBenchmarkName(name);
}

/** As `runtime/debug.Stack`. */
function importedNamesOf({ names, file }: Decl): string[] {
  return names.flatMap((name) => {
    const [qualifier = '', member] = name.split('.');
    return member ? `${file.importNamed(qualifier)}.${member}` : file.dotImports.map((from) => `${from}.${name}`);
  });
}
