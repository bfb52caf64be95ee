import type { Level, Position, Spec } from '../model/cases.ts';
import type { Step } from '../model/selection.ts';
import type { Decl } from '../program/program.ts';
import { addTo, memoize, once } from '../support/collections.ts';
import { digest } from '../support/text.ts';
import { makeNode, type Node } from '../syntax/node.ts';
import { GiveUp } from './evaluator/budget.ts';
import { EVALUATOR } from './evaluator/evaluate.ts';
import { newMachine } from './evaluator/machine.ts';
import { Makers } from './evaluator/makers.ts';
import type { Dependencies, Draft, Machine, Part, Shortcuts } from './evaluator/types.ts';
import { type Fragment, Fragments } from './fragments.ts';
import { FRAMEWORKS } from './frameworks/list.ts';
import { Numbering, rewriteName } from './names.ts';
import { type Sharing, sharingIn } from './sharing.ts';

/** What a list shows of a case. */
export interface Outline {
  /** Go's full name, with `*` for an unknown level. A spec's is made up in the same way. */
  name: string;
  label: string;
  exact: boolean;
  spec?: Spec;
  parent?: Outline;
  /** Its row, or the call or function that it is. */
  source: Part;
}

/** A test, a subtest, or a framework's spec. */
export interface Case extends Outline {
  /** Tells it from siblings of the same name, in any version of the test. */
  key: string;
  levels: Level[];
  parent?: Case;
  children: Case[];
  /** All the code that makes it: rows, loops and calls. */
  anchors: Part[];
  /** It is written out, not made by a loop. */
  literal: boolean;
  /** It is made by a loop over a map. */
  unordered: boolean;
  parallel: boolean;
  /** Opaque code was given its `t`, and may have made children that are not here. */
  open: boolean;
  /** What it is built from, apart from its ancestors and its children. */
  fragments: () => Fragment[];
  fingerprint: () => string;
  sharing: () => Omit<Sharing, 'group'> & { group?: Case[] };
}

export interface CaseTree {
  root: Case;
  /** Parents before their children. */
  cases: Case[];
  /** Why the test was not worked out. It has no children then, and nothing that it is built from. */
  problem?: string;
}

/** The problem of a test that no limit of the evaluator stopped. On code of ordinary depth, that is a bug. */
export const OUT_OF_STACK = 'it nests too deeply for the stack';

/** Walks a top-level test, benchmark, example or fuzz target. */
export function caseTreeOf(test: Decl): CaseTree {
  return walkTest(test);
}

/** The cases of a test, parents first, at a small part of the cost of its tree. */
export function outlineOf(test: Decl): Outline[] {
  const makers = Makers.around(test);
  if (!makers.has(test)) return finish(newMachine(rootOf(test, undefined), EVALUATOR, FRAMEWORKS)).cases;
  for (const skipsHelpers of [true, false]) {
    const shortcuts: Shortcuts = { makers, skipsHelpers };
    const { cases, problem } = walkTest(test, shortcuts);
    const isSure = !shortcuts.isUnsure && cases.every(({ exact, spec }) => exact || spec);
    if (problem || isSure || !shortcuts.metBlurred) return cases;
    if (!shortcuts.hasSkippedHelper) break;
  }
  return walkTest(test).cases;
}

function rootOf(test: Decl, node: Node | undefined): Part {
  return { decl: test, node: node ?? makeNode('', '', test.start, test.end) };
}

function walkTest(test: Decl, shortcuts?: Shortcuts): CaseTree {
  const node = test.file.syntaxOf(test);
  const start = (): Machine => newMachine(rootOf(test, node), EVALUATOR, FRAMEWORKS, shortcuts);
  if (!node || !/^(Test|Benchmark)/.test(test.name))
    return { ...finish(start()), problem: 'it has no subtests of its own' };
  try {
    const machine = start();
    machine.followFunction(
      { kind: 'func', decl: test },
      { values: [{ kind: 'tester', draft: machine.root }] },
      machine,
    );
    return finish(machine);
  } catch (error) {
    // A RangeError is the stack running out, on code that nests more deeply than any limit of ours foresaw.
    if (!(error instanceof GiveUp || error instanceof RangeError)) throw error;
    return { ...finish(start()), problem: error instanceof GiveUp ? error.message : OUT_OF_STACK };
  }
}

export function positionOf({ source }: Outline): Position {
  return source.decl.file.positionOf(source.node);
}

export function leavesOf(found: Case): Case[] {
  const leaves: Case[] = [];
  const visit = (one: Case): void => {
    if (one.children.length === 0) leaves.push(one);
    for (const inner of one.children) visit(inner);
  };
  visit(found);
  return leaves;
}

/** A case and its ancestors, innermost first. */
export function lineageOf<T extends { parent?: T }>(found: T): T[] {
  return found.parent ? [found, ...lineageOf(found.parent)] : [found];
}

function finish(machine: Machine): CaseTree {
  const walk = new FinishedWalk(machine);
  const visit = (found: WalkedCase): void => {
    walk.cases.push(found);
    const { children } = found.draft;
    if (children.length === 0) return;
    const [unsure, numbering, occurrences] = [unsureNumbers(found.draft), new Numbering(), new Map<string, number>()];
    // Go's own names differ from each other already.
    const mayRepeat = children.some(({ label, spec }) => label === undefined || spec);
    found.children = children.map((draft) => {
      const base = draft.label === undefined || draft.spec ? undefined : rewriteName(draft.label);
      const label = base === undefined ? (draft.label ?? '*') : numbering.next('', base).slice(1);
      const level = base === undefined ? {} : unsure.has(draft) ? { name: base, repeats: true } : { name: label };
      if (mayRepeat) occurrences.set(label, (occurrences.get(label) ?? 0) + 1);
      const inner = new WalkedCase(walk, draft, found, level, label, occurrences.get(label));
      visit(inner);
      return inner;
    });
  };
  const { name } = machine.root.source.decl;
  const root = new WalkedCase(walk, machine.root, undefined, { name }, name);
  visit(root);
  if (!machine.shortcuts) for (const dependencies of walk.dependencies()) dependencies.dropIdleReads(machine.changed);
  return { root, cases: walk.cases };
}

/** What the cases of one test have in common. */
class FinishedWalk {
  readonly cases: WalkedCase[] = [];
  readonly fragments: () => Fragments;
  readonly sharing: () => Map<Draft, Sharing>;
  private readonly byDraft = once(() => new Map(this.cases.map((found) => [found.draft, found])));

  /** It keeps nothing else of the machine, whose values are as large as the tree. */
  constructor({ root, holes, followed }: Machine) {
    this.fragments = once(() => new Fragments({ holes, followed }, () => this.dependencies()));
    this.sharing = once(() => sharingIn(root));
  }

  /** Those of every case, and each only once. */
  *dependencies(): Generator<Dependencies> {
    const shared = new Set<Dependencies>();
    for (const { draft } of this.cases) {
      for (const { cases, dependencies } of draft.claims) {
        if (cases === 1 || !shared.has(dependencies)) yield dependencies;
        if (cases > 1) shared.add(dependencies);
      }
      yield draft.body;
    }
  }

  readonly groupOf = memoize((drafts: Draft[]) => {
    const cases: Case[] = drafts.flatMap((member) => this.byDraft().get(member) ?? []);
    return { cases, hash: digest(cases.map(({ key }) => key).join('\n')) };
  });
}

/** A table has one of these for each row, so it holds little, and works the rest out when it is asked. */
class WalkedCase implements Case {
  readonly draft: Draft;
  readonly parent: Case | undefined;
  readonly name: string;
  readonly label: string;
  readonly exact: boolean;
  readonly source: Part;
  children: Case[] = [];
  private readonly walk: FinishedWalk;
  private readonly level: Level;
  private readonly occurrence: number;

  constructor(walk: FinishedWalk, draft: Draft, parent: Case | undefined, level: Level, label: string, occurrence = 1) {
    this.walk = walk;
    this.draft = draft;
    this.parent = parent;
    this.level = level;
    this.label = label;
    this.occurrence = occurrence;
    this.name = parent ? `${parent.name}/${label}` : label;
    this.exact = (parent?.exact ?? true) && level.name !== undefined && !draft.spec && !draft.uncertainty.conditional;
    this.source = sourceOf(draft);
  }

  get key(): string {
    return `${this.parent?.key ?? ''}/${this.label} ${this.occurrence}`;
  }

  get levels(): Level[] {
    const above = this.parent?.levels ?? [];
    return this.draft.spec ? above : [...above, this.level];
  }

  get spec(): Spec | undefined {
    return this.draft.spec;
  }

  get anchors(): Part[] {
    return [this.draft.source, ...this.draft.claims.flatMap(({ source }) => source ?? [])];
  }

  get literal(): boolean {
    return this.draft.pass === undefined;
  }

  get unordered(): boolean {
    return this.draft.uncertainty.unordered === true;
  }

  get parallel(): boolean {
    return this.draft.parallel === true;
  }

  get open(): boolean {
    return this.draft.open;
  }

  fragments(): Fragment[] {
    return dependenciesOf(this.draft).map(this.walk.fragments().of);
  }

  fingerprint(): string {
    const fragments = this.walk.fragments();
    const group = this.walk.sharing().get(this.draft)?.group;
    let hashes = '';
    for (const { dependencies } of this.draft.claims) hashes += `${fragments.hashOf(dependencies)},`;
    return `${hashes}${fragments.hashOf(this.draft.body)} ${group && this.walk.groupOf(group).hash}`;
  }

  sharing(): ReturnType<Case['sharing']> {
    const { bound = false, accesses = [], evidence, group } = this.walk.sharing().get(this.draft) ?? {};
    return { bound, accesses, evidence, group: group && this.walk.groupOf(group).cases };
  }
}

function dependenciesOf({ claims, body }: Draft): Dependencies[] {
  const all = claims.map(({ dependencies }) => dependencies);
  all.push(body);
  return all;
}

/** The children whose `#01` may differ from ours, because a namesake may be left out, come earlier, or be hidden. */
function unsureNumbers(parent: Draft): Set<Draft> {
  const unsure = new Set<Draft>();
  const namesakes = new Map<string, Draft[]>();
  let afterUnknown =
    parent.open ||
    parent.children.some(
      ({ label, uncertainty }) => label === undefined && (uncertainty.many || uncertainty.unordered),
    );
  const isUncertain = ({ uncertainty }: Draft): boolean | undefined => uncertainty.conditional || uncertainty.unordered;
  const hasUncertain = parent.children.some(isUncertain);
  for (const draft of parent.children) {
    if (draft.label === undefined) afterUnknown = true;
    else if (hasUncertain) addTo(namesakes, rewriteName(draft.label).replace(/#\d+$/, ''), draft);
    if (afterUnknown || draft.uncertainty.many) unsure.add(draft);
  }
  for (const drafts of namesakes.values()) {
    if (drafts.length > 1 && drafts.some(isUncertain)) for (const draft of drafts) unsure.add(draft);
  }
  return unsure;
}

/** The row; or else the outermost call that made only this case, as `check(t, "name", ...)` does. */
function sourceOf(draft: Draft): Part {
  const row = draft.claims.find(({ isPass, source }) => isPass && source)?.source;
  const call = draft.claims.findLast(
    ({ cases, source }) => cases === 1 && source?.node.type === 'expression_statement',
  );
  const isSuiteMethod = draft.source.node.type === 'method_declaration';
  return (
    (isSuiteMethod || !call || draft.claims.some(({ isPass, cases }) => isPass && cases === 1) ? row : undefined) ??
    call?.source ??
    draft.source
  );
}

export function stepTo(found: Case, text: string = found.spec?.text ?? found.name): Step {
  const { file, line } = positionOf(found);
  return { text, file, line };
}
