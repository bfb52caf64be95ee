// The rule `start-up`; reach/start-up.ts has the terms. Changed code that is
//   - only stored runs the cases that reach the variable which holds it. For a method of a value that TestMain stores,
//     or that goes to a library, it runs the cases that could call it;
//   - run selects the cases that reach the variables which it writes, or wrote at the base. One binary that links it is
//     also started, in case it panics, and every such binary if it reads files or the environment;
//   - run with an unnamed effect selects every test that links it.

import { type Cause, stepAt, widened } from '../diff/causes.ts';
import type { Finding } from '../model/findings.ts';
import type { Reason } from '../model/selection.ts';
import { linksOf } from '../program/links.ts';
import { type Decl, inVersion, isTestMain, type SourceFile, titleOf } from '../program/program.ts';
import { targetsHolding } from '../reach/analysis.ts';
import { foreignUse } from '../reach/foreign.ts';
import { Search } from '../reach/reach.ts';
import { dependsOnSurroundings, type StartUp, startUpCodeOf, startUpOf } from '../reach/start-up.ts';
import { memoize } from '../support/collections.ts';
import type { Target } from '../toolchain/graph.ts';
import { testsReaching } from './reach.ts';
import { type Change, everyTestOf, type Rule } from './rule.ts';

export const startUpRule: Rule = {
  name: 'start-up',
  doc: 'Changed code that runs before the tests starts one binary, or runs every test if its effect cannot be named.',
  shownByTraces: 'code',
  find: (change) => [...startUpsReaching(change.code, change), ...formerEffects(change)],
};

/**
 * What a search means for start-up code. The cases that reach what that code writes or stores are found by the search
 * itself. `only` is the one target that the search was made for.
 */
export function startUpsReaching(search: Search, change: Change, only?: Target): Finding[] {
  const uncached = [...search.seeds.values()].some((cause) => cause.uncached);
  const isForeign = foreignUse(change);
  const tested = new Set(change.tested);
  const holdersOf = memoize((file: SourceFile) => (only ? [only] : targetsHolding(file, change)));
  const findings: Finding[] = [];
  const inDoubt = new Set<Target>();

  for (const decl of search.suspects) {
    const startUp = startUpOf(decl);
    if (isForeign(decl)) {
      findings.push(...everyTestOf(holdersOf(decl.file), reasonAt(decl, search, decl), uncached));
    } else if (startUp?.unnamed !== undefined && search.dependents.has(decl)) {
      findings.push(...everyTestOf(holdersOf(decl.file), reasonAt(decl, search, decl, startUp.unnamed), uncached));
    } else if (startUp) {
      const holders = holdersOf(decl.file).filter((target) => tested.has(target));
      if (startUp.unnamed !== undefined) for (const target of holders) inDoubt.add(target);
      const changed = startUp.mayPanic ? changedCodeIn(startUp, search) : undefined;
      if (changed) findings.push(...starts(startUp, holders, reasonAt(decl, search, changed), change));
    }
  }
  for (const target of inDoubt) {
    const found = search.inStartUp(change.binaryOf(target));
    if (!found) continue;
    const text = `starts up with ${startUpTitleOf(found.root)}, which ${found.reason.text}${because(startUpOf(found.root)?.unnamed, found.root)}`;
    findings.push(...everyTestOf([target], widened(found.reason, 'start-up', text), uncached));
  }
  return findings;
}

/** The edit may have taken an effect away, so what the start-up code did at the base counts too. */
function formerEffects(change: Change): Finding[] {
  const { code, edits, before, program } = change;
  const changes = new Map(edits.changes.map((one) => [one.decl, one]));
  return [...code.suspects].flatMap((decl): Finding[] => {
    const now = code.removed.includes(decl) ? undefined : startUpOf(decl);
    const changed = changes.has(decl) ? decl : now && changedCodeIn(now, code);
    const old = changes.has(decl)
      ? changes.get(decl)?.before
      : changed &&
        before.fileAt(decl.file.path).decls.find(({ name, hash }) => name === decl.name && hash === decl.hash);
    const former = old && startUpOf(old);
    if (!former || !changed) return [];
    const holders = targetsHolding(decl.file, change);
    const reason = reasonAt(decl, code, changed, former.unnamed);
    if (former.unnamed !== undefined) return everyTestOf(holders, reason);
    const lost = [...former.writes]
      .flatMap((variable) => inVersion(variable, program))
      .filter((one) => !now?.writes.has(one));
    const causeOf = (variable: Decl): Cause => ({
      rule: 'start-up',
      text: `reaches ${titleOf(variable)}, which ${startUpTitleOf(decl)} no longer writes`,
      steps: () => [...reason.chain, stepAt(variable)],
    });
    const search = new Search(new Map(lost.map((variable) => [variable, causeOf(variable)])), code.users);
    const targets = lost.length > 0 ? holders.filter((target) => change.tested.includes(target)) : [];
    return targets.flatMap((target) => [
      ...startUpsReaching(search, change, target),
      ...testsReaching(search, target, change),
    ]);
  });
}

/** A function that start-up runs, and that changed or names changed data. Functions that it only stores do not count. */
function changedCodeIn({ runs }: StartUp, { seeds, dependents }: Search): Decl | undefined {
  const isChanged = (decl: Decl): boolean =>
    seeds.has(decl) || linksOf(decl, decl.file).decls.some((named) => named.kind !== 'func' && dependents.has(named));
  return [...runs].find((decl) => dependents.has(decl) && isChanged(decl));
}

function starts(startUp: StartUp, holders: Target[], reason: Reason, { binaryOf, graph, program }: Change): Finding[] {
  if (dependsOnSurroundings(startUp)) return holders.map((target) => ({ kind: 'start', packages: [target], reason }));
  // Registering a name twice panics only in a binary that links both packages, so take one with the most that could.
  const registries = new Set([...startUp.writes].map(({ file }) => file.dir));
  const rivals = [...registries]
    .flatMap((dir) => graph?.importersOf(dir).flatMap((pkg) => pkg.dir ?? []) ?? [])
    .filter((dir) => startUpCodeOf(program.packageAt(dir), false).length > 0);
  const ranked = holders.map((target) => {
    const binary = binaryOf(target);
    return { target, rivals: rivals.filter((dir) => binary.dirs().has(dir)).length, size: binary.linked().length };
  });
  const most = Math.max(...ranked.map((one) => one.rivals));
  const best = ranked.filter((one) => one.rivals === most).sort((a, b) => a.size - b.size);
  return [{ kind: 'start', packages: best.map(({ target }) => target), reason }];
}

function reasonAt(root: Decl, search: Search, changed: Decl, unnamed?: string): Reason {
  // A method is only suspected of being called, so for want of a better chain we name the first change.
  const { reason } = search.explain([
    search.dependents.has(changed) ? changed : ([...search.seeds.keys()][0] ?? changed),
  ]);
  const how = search.seeds.get(root)?.rule === 'reach' ? 'changed' : reason.text;
  return widened(
    reason,
    'start-up',
    `starts up with ${startUpTitleOf(root)}, which ${how}${because(unnamed, root)}`,
    stepAt(root),
  );
}

function because(unnamed: string | undefined, root: Decl): string {
  return unnamed === undefined || isTestMain(root) ? '' : `, and ${unnamed}`;
}

/** Says which `init` or `_` is meant. */
function startUpTitleOf(decl: Decl): string {
  if (decl.name === '_') return `an initialiser of ${decl.file.path}`;
  return decl.name === 'init' ? `init of ${decl.file.path}` : titleOf(decl);
}
