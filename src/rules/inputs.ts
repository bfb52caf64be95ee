import { type Cause, fileChanged, stepAt } from '../diff/causes.ts';
import { dirOf, type SortedChanges } from '../diff/sort.ts';
import type { FileChange } from '../git/types.ts';
import type { Decl } from '../program/program.ts';
import type { Analysis } from '../reach/analysis.ts';
import { wholeTest } from '../select/selected.ts';
import { isTarget } from '../toolchain/graph.ts';
import { checkEdited } from './builds.ts';
import { applyEmbeddedFiles } from './embedded.ts';
import { applyNativeFiles, applySubmodules } from './foreign.ts';
import { applyModuleFiles, applyVendored } from './modules.ts';
import { Readers } from './readers.ts';

/** What is left to do about the changes that are not Go code. */
export interface Inputs {
  /** The variables that embed a changed file. */
  embedders: Map<Decl, Cause>;
  readers: Readers;
  /** Files that a program may be built from. */
  buildInputs: string[];
  /** Files that matter only if some code reads them. */
  unclaimed: string[];
}

const FUZZ_CORPUS = /^(?:(.*)\/)?testdata\/fuzz\/(Fuzz[^/]*)\/[^/]+$/;
/** What `go run`, `make` or a script may build from, outside any package. */
const BUILD_INPUT = /(^|\/)(GNUm|M|m)akefile$|\.(mk|sh|go)$/;

/** Applies the rules for the files that Go itself reads: modules, C, embedded files, fuzz corpora and profiles. */
export function applyInputs(sorted: SortedChanges, explained: Set<FileChange>, analysis: Analysis): Inputs {
  const { graph } = analysis;
  const embedders = new Map<Decl, Cause>();
  if (!graph) return { embedders, readers: new Readers([], sorted, analysis), buildInputs: [], unclaimed: [] };

  const modules = applyModuleFiles(sorted.modules, graph, analysis);
  applyVendored(sorted.vendored, graph, analysis);
  applySubmodules(sorted.submodules, graph, analysis);
  const data = sorted.other.filter((change) => !applyFuzzCorpus(change, analysis));
  const profiles = data.filter((change) => applyProfile(change, analysis));
  const built = [...modules, ...sorted.vendored, ...sorted.submodules, ...applyNativeFiles(data, graph, analysis)];
  const embedded = applyEmbeddedFiles(Object.values(sorted).flat(), embedders, analysis);
  const claimed = new Set([...explained, ...built, ...embedded, ...profiles]);
  const pathsOf = (changes: FileChange[]): string[] => changes.map(({ path }) => path);
  return {
    embedders,
    readers: new Readers(pathsOf(data), sorted, analysis),
    buildInputs: pathsOf([...built, ...data.filter(({ path }) => BUILD_INPUT.test(path))]),
    unclaimed: pathsOf(data.filter((change) => !claimed.has(change))),
  };
}

/** A corpus entry runs its fuzz target. Tells whether the change is one. */
function applyFuzzCorpus({ path }: FileChange, { workspace, program, choices }: Analysis): boolean {
  const [, dir = '.', name] = FUZZ_CORPUS.exec(path) ?? [];
  const target = workspace.packageAt(dir);
  if (name === undefined || !isTarget(target)) return false;
  const fuzz = program.packageAt(dir).tests.find((test) => test.name === name);
  if (!fuzz) return false;
  const reason = { rule: 'file', text: `its corpus has ${path}`, chain: [fileChanged(path), stepAt(fuzz)] };
  choices.in(target).cases.push(wholeTest(fuzz, [reason]));
  return true;
}

/** Go builds a main package with the profile in its folder, and fails on a bad one. Tells whether the change is one. */
function applyProfile(change: FileChange, analysis: Analysis): boolean {
  const isProfile =
    /(^|\/)default\.pgo$/.test(change.path) && analysis.workspace.packageAt(dirOf(change))?.name === 'main';
  if (isProfile) checkEdited(dirOf(change), change.path, analysis);
  return isProfile;
}
