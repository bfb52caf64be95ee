import { familyOf } from '../../cases/evaluator/values.ts';
import { caseNamed } from '../../cases/locate.ts';
import { objectsOf } from '../../cases/sharing.ts';
import { type Case, lineageOf } from '../../cases/tree.ts';
import type { Trees } from '../../cases/trees.ts';
import type { Confirmation, Reason, SelectedCase } from '../../model/selection.ts';
import { type Decl, isTestMain } from '../../program/program.ts';
import type { Binary } from '../../reach/binary.ts';
import { selectedCase, wholeTest } from '../selected.ts';
import { describeKey, sees } from './keys.ts';
import type { TestState } from './tests.ts';

export interface Doubting {
  binary: Binary;
  state: TestState;
  trees: Trees;
}

/** The tests that were left out and could have given a failed case state that it lacked. */
export function confirmationFor(
  name: string,
  ran: SelectedCase[],
  { binary, state, trees }: Doubting,
): Confirmation | undefined {
  const { tests, testFiles } = binary.pkg;
  const ranWhole = new Set(ran.filter(({ specs }) => !specs).map((one) => one.name));
  const failed =
    name === ''
      ? testFiles.flatMap((file) => file.named('TestMain')).find(isTestMain)
      : tests.find((test) => test.name === name.split('/')[0]);
  if (!failed) return undefined;

  const shared = new Set<string>();
  const writers = new Set<Decl>();
  const readers = [failed];
  for (const reader of readers) {
    for (const test of tests.filter((other) => !ranWhole.has(other.name) && !writers.has(other))) {
      const isEarlier = !tests.includes(reader) || tests.indexOf(test) < tests.indexOf(reader);
      const touched = [...state.mayChange(test), ...(isEarlier ? state.handles(test) : [])];
      const key = touched.find((changed) => sees(state.reads(reader), changed));
      if (key === undefined) continue;
      shared.add(describeKey(key));
      writers.add(test);
      readers.push(test);
    }
  }

  const reasons: Reason[] = [{ rule: 'confirm', text: `may leave state that ${name || 'TestMain'} needs`, chain: [] }];
  const cases = [...writers].map((test) => wholeTest(test, reasons));
  if (name === '') return cases.length > 0 ? { cases, shared: [...shared][0] ?? '' } : undefined;

  const tree = trees.of(failed);
  const patterns = new Set(ran.flatMap(({ specs }) => specs ?? []).map(({ pattern }) => pattern));
  const specs = tree.cases.filter(({ spec }) => spec && patterns.has(spec.pattern));
  const isLeftOut = (found: Case): boolean =>
    !lineageOf(found).some((member) => (member.spec ? specs.includes(member) : ranWhole.has(member.name)));
  const suspects = specs.length > 0 ? specs : [caseNamed(tree, name)];
  const story = suspects.map((found) => storyOf(found, isLeftOut)).find(Boolean);
  if (story) shared.add(`an object of ${story.spec?.text ?? story.name}`);
  if (shared.size === 0) return undefined;
  // The failed case runs again too, from the nearest level that has a name.
  const named = lineageOf(story ?? caseNamed(tree, name)).find(
    ({ levels, spec }) => !spec && levels.every((level) => level.name !== undefined),
  );
  return {
    cases: writers.has(failed) ? cases : [...cases, selectedCase(named ?? tree.root, reasons)],
    shared: [...shared].at(-1) ?? '',
  };
}

/** The outermost case beneath which something that was left out handles an object that the failed case uses. */
function storyOf(failed: Case, isLeftOut: (found: Case) => boolean): Case | undefined {
  const hasLeftOut = (found: Case): boolean =>
    found.children.length > 0 ? found.children.some(hasLeftOut) : isLeftOut(found);
  for (const member of lineageOf(failed).toReversed()) {
    const used = new Set(member.sharing().accesses.map(({ object }) => familyOf(object)));
    const touchesIt = (other: Case): boolean => [...objectsOf(other.sharing())].some((object) => used.has(object));
    if (member.parent?.children.some((other) => other !== member && hasLeftOut(other) && touchesIt(other)))
      return member.parent;
  }
  // A parent may check what its children have done.
  return failed.children.some((inner) => hasLeftOut(inner) && objectsOf(inner.sharing()).size > 0) ? failed : undefined;
}
