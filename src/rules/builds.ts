import { fileChanged, stepAt } from '../diff/causes.ts';
import type { DeclChange } from '../diff/declarations.ts';
import { dirOf, type SortedChanges } from '../diff/sort.ts';
import { type Decl, titleOf } from '../program/program.ts';
import type { Analysis } from '../reach/analysis.ts';
import { refersTo, type Users } from '../reach/users.ts';
import { groupBy } from '../support/collections.ts';
import { type Graph, isTarget } from '../toolchain/graph.ts';
import type { GoPackage } from '../toolchain/list.ts';

/** A test binary that links a package compiles its source. If its own tests are as they were, vet is check enough. */
export function spareSecondCompile(goFiles: SortedChanges['go'], { graph, choices }: Analysis): void {
  for (const [dir, changes] of groupBy(goFiles, dirOf)) {
    const check = choices.checks.get(dir);
    if (!graph || !check || choices.runs(check) || changes.some(({ path }) => path.endsWith('_test.go'))) continue;
    if (graph.targetsLinking(graph.at(dir)).some((target) => choices.runs(target))) check.edited = false;
  }
}

/** An edited package must compile and pass vet. One that is only a dependency is checked through its importers. */
export function checkEdited(dir: string, file: string, { workspace, graph, choices }: Analysis): void {
  const pkg = workspace.packageAt(dir);
  const targets = isTarget(pkg) ? [pkg] : (graph?.targetsLinking(graph.at(dir)) ?? []);
  for (const target of targets)
    choices.check(target, { rule: 'build', text: 'was edited', chain: [fileChanged(file)] }, true);
}

/** Checks the packages that can see a changed signature, type, method set, variable or constant. */
export function checkUsersOfReshaped(changes: DeclChange[], users: Users, analysis: Analysis): void {
  const { workspace, choices } = analysis;
  const reshaped = new Map<Decl, DeclChange>(
    changes.filter((change) => change.reshaped && !change.decl.file.isTest).map((change) => [change.decl, change]),
  );
  const check = (dir: string, change: DeclChange, user?: Decl): void => {
    const target = workspace.packageAt(dir);
    if (!isTarget(target) || choices.checks.has(dir)) return;
    const chain = [...change.cause.steps(), ...(user ? [stepAt(user)] : [])];
    choices.check(target, { rule: 'build', text: `must still build with ${titleOf(change.decl)}`, chain }, false);
  };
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
  }
  // A new exported name may clash with one of a package that imports it with a dot.
  for (const change of changes.filter(({ before, decl }) => !before && !decl.file.isTest && decl.kind !== 'method')) {
    for (const file of users.filesImporting(change.decl.file.dir))
      if (/^\s*(import\s*)?\.\s*["`]/m.test(file.text)) check(file.dir, change);
  }
}

/** Checks what Go can no longer load: an import that has gone, a cycle, a missing requirement. */
export function checkBroken(
  graph: Graph,
  editedDirs: Set<string>,
  { modules, vendored, submodules }: SortedChanges,
  { workspace, choices }: Analysis,
): void {
  const changedDirs = new Set([...editedDirs, ...submodules.map(({ path }) => path)]);
  const changedPaths = new Set([...changedDirs].map((dir) => workspace.modules.importPathOf(dir)));
  const modulesChanged = modules.length + vendored.length + submodules.length > 0;
  const isRelated = (pkg: GoPackage): boolean =>
    changedPaths.has(pkg.importPath) ||
    [...graph.linkedInto(pkg)].some(({ dir }) => dir !== undefined && changedDirs.has(dir));
  for (const broken of graph.packages.filter((pkg) => pkg.broken && (modulesChanged || isRelated(pkg)))) {
    const reason = { rule: 'build', text: `Go cannot load ${broken.importPath}`, chain: [] };
    for (const target of isTarget(broken) ? [broken] : graph.targetsLinking([broken]))
      choices.check(target, reason, true);
  }
}
