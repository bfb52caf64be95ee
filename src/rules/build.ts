// The rule `build`. The package of any changed Go file or default.pgo is compiled and vetted with its tests. So are the
// packages that can see a changed signature, type, method set, variable, constant or printf wrapper, or a removed name,
// and those that an import which no longer loads, or a cycle, breaks.

import { fileChanged, stepAt } from '../diff/causes.ts';
import type { DeclChange } from '../diff/declarations.ts';
import { dirOf } from '../diff/sort.ts';
import type { Finding } from '../model/findings.ts';
import { type Decl, isExported, titleOf } from '../program/program.ts';
import type { Analysis } from '../reach/analysis.ts';
import { refersTo } from '../reach/users.ts';
import { groupBy, memoize } from '../support/collections.ts';
import { isTarget } from '../toolchain/graph.ts';
import type { GoPackage } from '../toolchain/list.ts';
import { accountedFor, type Change, type Rule } from './rule.ts';

export const buildRule: Rule = {
  name: 'build',
  doc: 'An edited package, and each that can see a changed signature, type or name, must compile and pass vet.',
  find(change) {
    const { edits, sorted, workspace } = change;
    // Go builds a main package with the profile in its folder, and fails on a bad one.
    const profiles = sorted.other.filter(
      (file) => /(^|\/)default\.pgo$/.test(file.path) && workspace.packageAt(dirOf(file))?.name === 'main',
    );
    // Go reads the head of an excluded file too, and vet checks its constraint.
    const edited = [...groupBy([...edits.files, ...profiles], dirOf)];
    return [
      accountedFor(profiles),
      ...edited.flatMap(([dir, [first]]) => mustBuild(dir, first?.path ?? dir, change)),
      ...brokenPackages(change),
      ...usersOfReshaped(change),
    ];
  },
};

/** The check of an edited package. One that is only a dependency is checked through its importers. */
export function mustBuild(dir: string, file: string, { workspace, graph }: Analysis): Finding[] {
  const pkg = workspace.packageAt(dir);
  const targets = isTarget(pkg) ? [pkg] : (graph?.targetsLinking(graph.at(dir)) ?? []);
  const reason = { rule: 'build', text: 'was edited', chain: [fileChanged(file)] };
  return targets.map((target) => ({ kind: 'build', package: target, reason, edited: true }));
}

/** The packages that can see a changed signature, type, method set, variable or constant. */
function usersOfReshaped({ edits, code: { users }, workspace }: Change): Finding[] {
  const inSource = edits.changes.filter(({ decl }) => !decl.file.isTest);
  const reshaped = new Map(inSource.filter((change) => change.reshaped).map((change) => [change.decl, change]));
  const findings = new Map<string, Finding>();
  const check = (dir: string, change: DeclChange, user?: Decl): void => {
    const target = workspace.packageAt(dir);
    if (!isTarget(target) || findings.has(dir)) return;
    const chain = [...change.cause.steps(), ...(user ? [stepAt(user)] : [])];
    const reason = { rule: 'build', text: `must still build with ${titleOf(change.decl)}`, chain };
    findings.set(dir, { kind: 'build', package: target, reason, edited: false });
  };
  const examplesIn = memoize((dir: string) =>
    users.program.packageAt(dir).testFiles.flatMap(({ text }) => text.match(/func Example\S*/g) ?? []),
  );
  for (const [decl, change] of reshaped) {
    for (const type of users.receiversOf(decl)) if (!reshaped.has(type)) reshaped.set(type, change);
    for (const user of users.of(decl)) {
      check(user.file.dir, change, user);
      // A body hides what it uses from its callers, unless it passes a format on to it.
      const shows =
        !user.signatureNames ||
        refersTo(user.signatureNames, user.file, decl) ||
        (user.printfLike && (change.decl.printfLike || change.before?.printfLike));
      if (shows && !reshaped.has(user)) reshaped.set(user, change);
    }
    // Vet wants what an example is named after to exist, in any package that its own imports.
    if (isExported(decl.name))
      for (const { dir } of users.filesImporting(decl.file.dir))
        if (examplesIn(dir).some((example) => example.startsWith(`func Example${decl.name}`))) check(dir, change);
  }
  // A new exported name may clash with one of a package that imports it with a dot.
  for (const change of inSource.filter(({ before, decl }) => !before && decl.kind !== 'method'))
    for (const file of users.filesImporting(change.decl.file.dir))
      if (/^\s*(import\s*)?\.\s*["`]/m.test(file.text)) check(file.dir, change);
  return [...findings.values()];
}

/** What Go can no longer load: an import that has gone, a cycle, a missing requirement. */
function brokenPackages({ graph, edits, sorted: { modules, vendored, submodules }, workspace }: Change): Finding[] {
  if (!graph || !workspace.isComplete) return [];
  const changedDirs = new Set([...edits.files.map(({ dir }) => dir), ...submodules.map(({ path }) => path)]);
  const changedPaths = new Set([...changedDirs].map((dir) => workspace.modules.importPathOf(dir)));
  const modulesChanged = modules.length + vendored.length + submodules.length > 0;
  const isRelated = (pkg: GoPackage): boolean =>
    changedPaths.has(pkg.importPath) ||
    [...graph.linkedInto(pkg)].some(({ dir }) => dir !== undefined && changedDirs.has(dir));
  return graph.packages
    .filter((pkg) => pkg.broken && (modulesChanged || isRelated(pkg)))
    .flatMap((broken) => {
      const reason = { rule: 'build', text: `Go cannot load ${broken.importPath}`, chain: [] };
      const targets = isTarget(broken) ? [broken] : graph.targetsLinking([broken]);
      return targets.map((target): Finding => ({ kind: 'build', package: target, reason, edited: true }));
    });
}
