import type { Level, Position, Spec } from '../model/cases.ts';
import type { Step } from '../model/selection.ts';
import type { Decl } from '../program/program.ts';
import { addTo, ensure, once } from '../support/collections.ts';
import { digest } from '../support/text.ts';
import { makeNode, type Node } from '../syntax/node.ts';
import { GiveUp } from './evaluator/budget.ts';
import { EVALUATOR } from './evaluator/evaluate.ts';
import { newMachine } from './evaluator/machine.ts';
import { Makers } from './evaluator/makers.ts';
import type { Dependencies, Draft, Machine, Part, Shortcuts } from './evaluator/types.ts';
import { type Fragment, fragmentsOf } from './fragments.ts';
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
  return found.children.length === 0 ? [found] : found.children.flatMap(leavesOf);
}

/** A case and its ancestors, innermost first. */
export function lineageOf<T extends { parent?: T }>(found: T): T[] {
  return found.parent ? [found, ...lineageOf(found.parent)] : [found];
}

function finish(machine: Machine): CaseTree {
  const byDraft = new Map<Draft, Case>();
  const dependenciesOf = (draft: Draft): Dependencies[] => [
    ...draft.claims.map(({ dependencies }) => dependencies),
    draft.body,
  ];
  const fragmentOf = fragmentsOf(machine, () => [...byDraft.keys()].flatMap(dependenciesOf));
  const sharing = once(() => sharingIn(machine.root));
  const groups = new Map<Draft[], { cases: Case[]; hash: string }>();
  const groupOf = (draft: Draft): { cases: Case[]; hash: string } | undefined => {
    const drafts = sharing().get(draft)?.group;
    return (
      drafts &&
      ensure(groups, drafts, () => {
        const cases = drafts.flatMap((member) => byDraft.get(member) ?? []);
        return { cases, hash: digest(cases.map(({ key }) => key).join('\n')) };
      })
    );
  };
  const numbering = new Numbering();
  const occurrences = new Map<string, number>();

  const visit = (draft: Draft, parent: Case | undefined, level: Level, label: string): Case => {
    const name = parent ? `${parent.name}/${label}` : label;
    const place = `${parent?.key ?? ''}/${label}`;
    occurrences.set(place, (occurrences.get(place) ?? 0) + 1);
    const fragments = once(() => dependenciesOf(draft).map(fragmentOf));
    const found: Case = {
      name,
      key: `${place} ${occurrences.get(place)}`,
      label,
      levels: draft.spec ? (parent?.levels ?? []) : [...(parent?.levels ?? []), level],
      exact: (parent?.exact ?? true) && level.name !== undefined && !draft.spec && !draft.uncertainty.conditional,
      spec: draft.spec,
      parent,
      children: [],
      source: sourceOf(draft),
      anchors: [draft.source, ...draft.claims.flatMap(({ source }) => source ?? [])],
      literal: draft.pass === undefined,
      unordered: draft.uncertainty.unordered === true,
      parallel: draft.parallel === true,
      open: draft.open,
      fragments,
      fingerprint: once(() => `${fragments().map(({ hash }) => hash())} ${groupOf(draft)?.hash}`),
      sharing: () => ({ bound: false, accesses: [], ...sharing().get(draft), group: groupOf(draft)?.cases }),
    };
    byDraft.set(draft, found);
    const unsure = unsureNumbers(draft);
    found.children = draft.children.map((inner) => {
      if (inner.label === undefined || inner.spec) return visit(inner, found, {}, inner.label ?? '*');
      const base = rewriteName(inner.label);
      const numbered = numbering.next(found.key, base).slice(found.key.length + 1);
      return visit(inner, found, unsure.has(inner) ? { name: base, repeats: true } : { name: numbered }, numbered);
    });
    return found;
  };
  const name = machine.root.source.decl.name;
  const root = visit(machine.root, undefined, { name }, name);
  return { root, cases: [...byDraft.values()] };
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
  for (const draft of parent.children) {
    if (draft.label === undefined) afterUnknown = true;
    else addTo(namesakes, rewriteName(draft.label).replace(/#\d+$/, ''), draft);
    if (afterUnknown || draft.uncertainty.many) unsure.add(draft);
  }
  for (const drafts of namesakes.values()) {
    if (drafts.length > 1 && drafts.some(({ uncertainty }) => uncertainty.conditional || uncertainty.unordered))
      for (const draft of drafts) unsure.add(draft);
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
