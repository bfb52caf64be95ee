import { closest } from 'fastest-levenshtein';
import { caseNamed } from '../cases/locate.ts';
import { rewriteName } from '../cases/names.ts';
import { reasonsWithin } from '../cases/selected.ts';
import { testNameOf } from '../model/cases.ts';
import type { SelectedCase, Selection } from '../model/selection.ts';
import { narrowSelection } from '../plan/narrow.ts';
import { type Decl, titleOf } from '../program/program.ts';
import { type Analysis, startAnalysis } from '../reach/analysis.ts';
import { Binary } from '../reach/binary.ts';
import type { Why, WhyAnswer } from '../report/types.ts';
import { prefixesOf } from '../run/attempt.ts';
import { caseFinder } from '../run/selected.ts';
import { whyNotSpared } from '../select/recorded/savings.ts';
import { once } from '../support/collections.ts';
import { ToolError } from '../support/errors.ts';
import { listed } from '../support/text.ts';
import type { Target } from '../toolchain/graph.ts';
import { openAndCompare, type Selected, selectIn } from './comparison.ts';
import { shardOf } from './shard.ts';
import type { AffectedOptions } from './types.ts';

/** Tells why a test or subtest would run, or why not, in each package that has it. It runs nothing. */
export async function explainCase(written: string, options: AffectedOptions = {}): Promise<Why> {
  const name = rewriteName(written);
  const [checkout, comparison] = await openAndCompare(options);
  const { project } = checkout;
  const selected = await selectIn(checkout, comparison, options);
  const narrowed = await narrowSelection(selected.selection, project.workspace.flags);
  const final = await shardOf(narrowed, checkout, selected, options);
  const withoutPasses = once(() => selectIn(checkout, comparison, options, false));
  const byReach = once(() => selectIn(checkout, comparison, { ...options, recording: false }));

  const graph = await project.workspace.graph();
  const analysis = { ...(await startAnalysis(project)), graph };
  const answers: WhyAnswer[] = [];
  for (const target of targetsWith(name, graph.targets.filter(selected.wanted), analysis)) {
    const casesIn = (selection: Selection): SelectedCase[] => bearingOn(name, target, selection);
    const answer = async (): Promise<Pick<WhyAnswer, 'cases' | 'notRun' | 'notSpared'>> => {
      if (casesIn(final).length > 0) {
        const notSpared = selected.change && selected.recording() && whyNotSpared(selected.savings, target.dir, name);
        return { cases: casesIn(final), notSpared: notSpared && `The recording cannot spare it: ${notSpared}.` };
      }
      if (casesIn(narrowed).length > 0)
        return { cases: casesIn(narrowed), notRun: 'It is affected, and another shard runs it.' };
      if (casesIn(selected.selection).length > 0)
        return { cases: casesIn(selected.selection), notRun: 'It is affected, but your -run or -skip leaves it out.' };
      const reused = selected.selection.reused ? casesIn((await withoutPasses()).selection) : [];
      if (reused.length > 0)
        return {
          cases: reused,
          notRun:
            'It is affected, but has passed on this machine with the same code, files, environment and flags. -count=1 runs it.',
        };
      const spared = selected.recording() ? casesIn((await byReach()).selection) : [];
      if (spared.length === 0) return { cases: [], notRun: whyUnaffected(target, selected, analysis, options) };
      const shows = 'it executed and opened nothing that has changed';
      return {
        cases: spared,
        notRun: `It reaches the change, but the recording shows that ${shows}. --no-recording runs it.`,
      };
    };
    const position = selected.selection.insight.positionOf(target, name);
    answers.push({ package: target.importPath, name, position, ...(await answer()) });
  }
  project.cache.trim();
  return { root: project.root, answers };
}

function targetsWith(name: string, targets: Target[], { program, trees }: Analysis): Target[] {
  const testName = testNameOf(name);
  const testsOf = ({ dir }: Target): Decl[] => {
    const pkg = program.packageAt(dir);
    const mayHave = pkg.testFiles.some(({ text }) => text.includes(testName));
    return mayHave ? pkg.tests.filter((test) => test.name === testName) : [];
  };
  const mayHaveCase = (test: Decl): boolean => {
    const found = caseNamed(trees.of(test), name);
    const isUnnamed = ({ levels }: typeof found): boolean => levels.at(-1)?.name === undefined;
    const isOpen = found.open || trees.of(test).problem !== undefined || [found, ...found.children].some(isUnnamed);
    return found.name === name || isOpen || (found.levels.at(-1)?.repeats === true && found.children.length === 0);
  };
  const found = targets.filter((target) => testsOf(target).some(mayHaveCase));
  if (found.length > 0) return found;

  const cases = targets.flatMap(testsOf).flatMap((test) => trees.of(test).cases.map((one) => one.name));
  const declared = (text: string): string[] => text.match(/(?<=^func )(Test|Fuzz|Example)\w*/gm) ?? [];
  const known =
    cases.length > 0
      ? cases
      : targets.flatMap(({ dir }) => program.packageAt(dir).testFiles.flatMap(({ text }) => declared(text)));
  const hint = known.length > 0 ? `Did you mean ${closest(name, known)}? ` : '';
  throw new ToolError(`No test in the build is named ${name}. ${hint}\`affected-tests list\` shows all names.`);
}

/** The selected cases that are this one, or lie above or beneath it. */
function bearingOn(name: string, { dir }: Target, { packages }: Selection): SelectedCase[] {
  const cases = packages.flatMap((pkg) => (pkg.dir === dir ? pkg.cases : []));
  const above = new Set(prefixesOf(name).flatMap(caseFinder(cases)));
  return cases
    .filter((one) => one.name === '' || above.has(one) || one.name.startsWith(`${name}/`))
    .map((one) => ({ ...one, reasons: reasonsWithin(one, name) }));
}

function whyUnaffected(
  target: Target,
  { change, comparison }: Selected,
  analysis: Analysis,
  options: AffectedOptions,
): string {
  if (options.failed) return 'It did not fail when it last ran.';
  if (!change) {
    const since = `since ${comparison.base?.ref}`;
    return comparison.changes.length > 0
      ? `The settings ignore all that has changed ${since}.`
      : `Nothing has changed ${since}.`;
  }
  const binary = new Binary(target, analysis);
  const { edits, sorted } = change;
  const linked = [...new Set(edits.changes.flatMap(({ decl }) => (binary.holds(decl) ? titleOf(decl) : [])))];
  const isLinked = (file: string, dir: string): boolean =>
    file.endsWith('_test.go') ? dir === target.dir : binary.dirs().has(dir);
  const files = edits.files.filter(({ path, dir }) => isLinked(path, dir)).map(({ path }) => path);
  const apart = edits.files.map(({ path }) => path).filter((path) => !files.includes(path));
  const others = sorted.other.map(({ path }) => path);
  const libraries = [...sorted.modules, ...sorted.vendored, ...sorted.submodules].map(({ path }) => path);
  const sentences = [
    linked.length > 0 && `It reaches nothing that changed in ${listed(linked, 5)}.`,
    linked.length === 0 && files.length > 0 && `No declaration in the build changed in ${listed(files)}.`,
    apart.length > 0 && `Its test binary does not link ${listed(apart)}.`,
    libraries.length > 0 && `The change of ${listed(libraries)} leaves the libraries that it links as they were.`,
    others.length > 0 &&
      `Its code does not name ${listed(others)}; if it reads a file all the same, add that to the setting \`inputs\`.`,
  ];
  return sentences.filter(Boolean).join(' ');
}
