import { caseNamed } from '../cases/locate.ts';
import { fileChanged, stepAt } from '../diff/causes.ts';
import { testNameOf } from '../model/cases.ts';
import type { CaseFinding, Finding } from '../model/findings.ts';
import { changeBehind, digestOfInput, type Input, partsOfInput } from '../recording/inputs.ts';
import { type Change, everyTestOf } from './rule.ts';

/** The cases that opened a changed file when they were recorded, however they came by its name. */
export function recordedReaders({ recording, sorted, tested, workspace, binaryOf, trees }: Change): Finding[] {
  const binaries = recording()?.binaries;
  if (!binaries) return [];
  const changes = [...sorted.other, ...sorted.go, ...sorted.modules];
  const [changeOf, paths] = [changeBehind(changes, workspace.root), new Set(changes.map(({ path }) => path))];
  const filesBehind = ([input, digest]: [Input, string]): string | [] => {
    const { kind, name } = partsOfInput(input);
    // A tree is only a guess from the code, which the other rules make better.
    if (kind === 'tree') return [];
    const hasOtherMode = kind === 'stat' && paths.has(name) && digestOfInput(input, workspace.root, {}) !== digest;
    return hasOtherMode ? name : (changeOf(input) ?? []);
  };

  return tested.flatMap((target) =>
    (binaries[target.dir]?.cases ?? []).flatMap(({ name, inputs }): Finding[] => {
      const files = Object.entries(inputs).flatMap(filesBehind);
      if (files[0] === undefined) return [];
      const accounted: Finding = { kind: 'files', paths: files };
      const text = `read ${files[0]} or its folder when it was recorded`;
      const chain = [fileChanged(files[0])];
      if (name === '') return [...everyTestOf([target], { rule: 'file', text, chain }), accounted];
      const test = binaryOf(target).pkg.tests.find((one) => one.name === testNameOf(name));
      if (!test) return [];
      const reason = { rule: 'file', text, chain: [...chain, stepAt(test)] };
      const cases = (): CaseFinding[] | undefined => {
        const tree = trees.of(test);
        const found = tree.problem ? undefined : caseNamed(tree, name);
        return found && [{ key: found.key, reason }];
      };
      return [{ kind: 'test', package: target, test: test.name, reason, cases }, accounted];
    }),
  );
}
