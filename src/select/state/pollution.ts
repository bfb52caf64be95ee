import { stepAt } from '../../diff/causes.ts';
import type { Step } from '../../model/selection.ts';
import { type Decl, titleOf } from '../../program/program.ts';
import type { Binary } from '../../reach/binary.ts';
import type { Choice } from '../choices.ts';
import { wholeTest } from '../selected.ts';
import { describeKey, PROCESS, type StateKey, sees } from './keys.ts';
import { leaksOf } from './leaks.ts';
import { TestState } from './tests.ts';

/** State that is now left differently, and the code that leaves it. */
export interface Leak {
  key: StateKey;
  by: Decl;
  chain: () => Step[];
}

/** Adds the tests that read what changed code leaves behind, and then those that leave what the chosen ones read. */
export function addTestsSharingState(binary: Binary, leaks: Leak[], choice: Choice): void {
  const { tests } = binary.pkg;
  const state = new TestState(binary);
  const isChosenWhole = (test: Decl): boolean => choice.cases.some(({ name, specs }) => name === test.name && !specs);
  const seen = new Set<StateKey>();
  const queue = [...leaks];
  for (const { key, by, chain } of queue) {
    if (seen.has(key)) continue;
    seen.add(key);
    // If no test reads a variable of the environment by name, it was set for a library.
    const readers =
      key === PROCESS || (key.startsWith('env:') && !tests.some((test) => state.reads(test).has(key)))
        ? tests
        : tests.filter((test) => sees(state.reads(test), key));
    for (const test of readers.filter((reader) => !isChosenWhole(reader))) {
      const steps = [...chain(), { text: `it writes ${describeKey(key)}` }, stepAt(test)];
      choice.cases.push(
        wholeTest(test, [
          { rule: 'leaked-state', text: `reads ${describeKey(key)}, which ${titleOf(by)} writes`, chain: steps },
        ]),
      );
      for (const next of leaksOf(test)) queue.push({ key: next, by: test, chain: () => steps });
    }
  }

  const chosen = new Set(choice.cases.map(({ levels }) => levels[0]?.name));
  const readers = tests.filter(({ name }) => chosen.has(name));
  const writers = new Set(
    readers.length > 0 ? tests.filter((test) => !chosen.has(test.name) && leaksOf(test).size > 0) : [],
  );
  for (const reader of readers) {
    for (const writer of writers) {
      const key = [...leaksOf(writer)].find((leak) => sees(state.reads(reader), leak));
      if (key === undefined) continue;
      const text = `writes ${describeKey(key)}, which ${reader.name} reads`;
      choice.cases.push({
        ...wholeTest(writer, [{ rule: 'companion', text, chain: [stepAt(reader), stepAt(writer)] }]),
        companion: true,
      });
      writers.delete(writer);
      readers.push(writer);
    }
  }
}
