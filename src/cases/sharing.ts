// Which subtests must run together: the rule `shared-state`.
//
// Subtests run with their siblings if one may write to an object that was made outside it and another uses that
// object. They all run together if one's own code (its body and its row's function literals, not what they call)
// leaves a package variable, a setting or the environment changed. effects/ answers "may write", and unknown means yes.
// Reading data, such as a server's URL, couples nothing. Nor does what a suite's hooks do to set up and tear down each
// case: they do it whichever cases run.
//
// A parent runs with all its subtests if it reads what they write, though not if it only closes it. Parallel rows run
// together if they capture the loop's variable in code older than Go 1.22, and Ginkgo specs if their container is
// Ordered. A suite's field couples its methods unless SetupTest resets it, and so does Setenv on the parent's `t`.

import { actionOf, stepOfWrite } from '../effects/describe.ts';
import { mayWriteFiles } from '../effects/files.ts';
import { referencesOf } from '../effects/flow.ts';
import { holds, operationsWithin } from '../effects/operations.ts';
import {
  changesOperand,
  isDirect,
  namesItsVariable,
  resultHoldsOperand,
  sharedWritesOf,
  type Write,
} from '../effects/writes.ts';
import type { Step } from '../model/selection.ts';
import { ELEMENT, localsOf } from '../program/locals.ts';
import { addTo, ensure, groupBy, Partition } from '../support/collections.ts';
import { checkpoint } from '../support/interruption.ts';
import { child, childrenIn, type Node, walk } from '../syntax/node.ts';
import {
  type Access,
  type Claim,
  type Dependencies,
  type Draft,
  dependenciesIn,
  type HeapObject,
  type Operand,
  type Part,
} from './evaluator/types.ts';

/** How a case depends on its siblings and its parent through state. */
export interface Sharing {
  /** The siblings that must run with it, itself included, if it must run whole or with others. */
  group?: Draft[];
  /** Its parent reads what it writes. */
  bound: boolean;
  /** The write that ties it to its group. */
  evidence?: Step;
  /** What it does to objects that were made outside it. */
  accesses: Access[];
}

/** A case's sharing, which `couple` completes. */
interface Footprint extends Sharing {
  draft: Draft;
  /** The writes to the process's state that outlast it. */
  leaks: Write[];
}

/** Works out the sharing of every case beneath `root`. */
export function sharingIn(root: Draft): Map<Draft, Sharing> {
  const sharing = new Map<Draft, Sharing>();
  const outward = new Map<Dependencies, Access[]>();
  const outwardOf = (dependencies: Dependencies): Access[] =>
    ensure(outward, dependencies, () => older(accessesOf(dependencies), dependencies.startedAt));
  /** Adds to `accesses`, since a table has several short lists for each row. */
  const accessesOf = (dependencies: Dependencies, accesses: Access[] = []): Access[] => {
    for (const access of dependencies.accesses) addWithHeld(access, accesses);
    let included: Set<Dependencies> | undefined;
    for (const entry of dependencies.entries) {
      const inner = dependenciesIn(entry);
      if (!inner || included?.has(inner) || (inner.accesses.length === 0 && !inner.entries.some(dependenciesIn)))
        continue;
      included = (included ?? new Set()).add(inner);
      for (const access of outwardOf(inner)) accesses.push(access);
    }
    return accesses;
  };
  const writesIn = new Map<Node, Write[]>();
  const ownWritesOf = ({ decl, node }: Part): Write[] =>
    ensure(writesIn, node, () => sharedWritesOf(operationsWithin(decl, [node]), { depth: 0 }).filter(isOwnWrite));

  const visit = (draft: Draft): Footprint => {
    checkpoint();
    const children = draft.children.map(visit);
    const inner = accessesOf(draft.body);
    if (children.length > 0) {
      const setUps = new Set<Claim>();
      for (const { claims } of draft.children) for (const made of claims) if (made.cases > 1) setUps.add(made);
      couple(children, inner.concat([...setUps].flatMap(({ dependencies }) => dependencies.accesses)), draft);
      for (const footprint of children) sharing.set(footprint.draft, footprint);
    }

    for (const { cases, dependencies } of draft.claims) if (cases === 1) accessesOf(dependencies, inner);
    for (const footprint of children) for (const access of footprint.accesses) inner.push(access);
    const accesses = withoutHooks(older(inner, startOf(draft)));
    for (const { cases, dependencies } of draft.claims)
      if (cases > 1) for (const access of outwardOf(dependencies)) accesses.push(access);

    const code = draft.parent ? ownCodeOf(draft) : [];
    const outlasts = ({ undoneBy }: Write): boolean =>
      draft.parallel === true || !undoneBy || !code.some(({ node }) => holds(node, undoneBy.of));
    const writes: Write[] = [];
    for (const part of code)
      for (const write of ownWritesOf(part)) if (!staysInOwnTable(write, draft)) writes.push(write);
    for (const { leaks } of children) for (const write of leaks) writes.push(write);
    const leaks = writes.length > 0 ? [...new Set(writes)].filter(outlasts) : writes;
    return { draft, accesses: accesses.slice(), leaks, bound: false, group: undefined, evidence: undefined };
  };
  if (root.children.length > 0) visit(root);
  return sharing;
}

/**
 * Leaves out the hooks' uses of what they change. A field that they read too is carried over from the case before, and
 * still counts, as in `if s.db == nil { s.db = open() }`.
 */
function withoutHooks(accesses: Access[]): Access[] {
  const ofHooks = accesses.filter(({ isOfHook }) => isOfHook);
  if (ofHooks.length === 0) return accesses;
  const changed = new Set(ofHooks.flatMap(({ kind, object }) => (kind === 'read' ? [] : object)));
  for (const { kind, object } of ofHooks) if (kind === 'read' && 'writtenAt' in object) changed.delete(object);
  return accesses.filter(({ isOfHook, object }) => !isOfHook || !changed.has(object));
}

/** Unknown code that is given a package variable may write it. An object that merely may hold one shows nothing. */
function isOwnWrite(write: Write): boolean {
  return isDirect(write) || namesItsVariable(write);
}

function couple(children: Footprint[], parent: Access[], { ordered }: Draft): void {
  const partition = new Partition<Footprint>();
  const join = (members: Footprint[], why: Step | undefined): void => {
    partition.join(members);
    for (const member of members) member.evidence ??= why;
  };

  const leak = children.find(({ leaks }) => leaks.length > 0)?.leaks[0];
  if (leak || ordered) join(children, leak && { ...stepOfWrite(leak), text: actionOf(leak) });

  // Most objects are only ever read.
  const mayChange = new Set<HeapObject>();
  for (const { accesses } of children)
    for (const { kind, object } of accesses) if (kind !== 'read') mayChange.add(object);
  const byObject = new Map<HeapObject, [Footprint, Access][]>();
  for (const user of children)
    for (const access of user.accesses)
      if (mayChange.has(access.object)) addTo(byObject, access.object, [user, access]);
  const lastRead = new Map<HeapObject, number>();
  for (const { object, kind, at, site } of parent)
    if (kind !== 'write' && mayChange.has(object) && !(site && onlyCloses(site)))
      lastRead.set(object, Math.max(at, lastRead.get(object) ?? at));

  for (const [object, uses] of byObject) {
    const everyUser = new Set(uses.map(([user]) => user));
    const isRead = uses.some(([, { kind }]) => kind !== 'write');
    const meetsOthers = isRead && (everyUser.size > 1 || uses[0]?.[0].draft.uncertainty.many);
    const readAt = lastRead.get(object) ?? -Infinity;
    const readLater = uses.some(([{ draft }]) => readAt > startOf(draft));
    const [, write] = (meetsOthers || readLater ? uses.find(([, access]) => isWrite(access)) : undefined) ?? [];
    if (!write) continue;
    join([...everyUser], write.site && stepAtWrite(write.site));
    if (readLater) for (const user of everyUser) user.bound = true;
  }

  const joined = children.filter((member) => partition.wasJoined(member));
  for (const members of groupBy(joined, (member) => partition.leaderOf(member)).values()) {
    const group = members.map(({ draft }) => draft);
    for (const member of members) member.group = group;
  }
}

/** Code that does no more than close an object when its test ends does not look at what the subtests left there. */
function onlyCloses({ node }: Part): boolean {
  const called = new Set<string | undefined>();
  walk(
    node,
    (inner) => inner.type !== 'call_expression' || !!called.add(child(child(inner, 'function'), 'field')?.text),
  );
  return called.has('Close') && [...called].every((name) => /^(Close|Cleanup|T)$/.test(name ?? ''));
}

/** To use the result of an opaque call is to use all that the call was given, and may have put in it. */
function addWithHeld(access: Access, accesses: Access[]): void {
  if (!access.object.holds?.length) {
    accesses.push(access);
    return;
  }
  const reached = new Map([[access.object, access]]);
  for (const [holder, { through = [] }] of reached) {
    for (const { object, operand } of holder.holds ?? [])
      if (!reached.has(object))
        reached.set(object, { ...access, object, since: object.born, through: [...through, operand] });
  }
  for (const held of reached.values()) accesses.push(held);
}

function isWrite({ kind, object, operand, through = [] }: Access): boolean {
  if (kind === 'read') return false;
  const within = operand && localsOf(operand.site.decl);
  if (object.isFolder) return !operand || !within || mayWriteFiles(operand.site.node, within);
  const isHeld = ({ site, index, path }: Operand): boolean => {
    const caller = localsOf(site.decl);
    return !caller || resultHoldsOperand(site.node, caller, index, path);
  };
  return (
    through.every(isHeld) &&
    (!operand || !within || changesOperand(operand.site.node, within, operand.index, operand.path))
  );
}

/** A write to an object in the rows of a package-level table. The evaluator made those, and knows which rows share one. */
function staysInOwnTable({ place, path }: Write, { claims }: Draft): boolean {
  const isOwn = place.kind === 'variable' && claims.some(({ isPass, source }) => isPass && source?.decl === place.decl);
  const within = isOwn && path.length > 1 && path[0] === ELEMENT ? localsOf(place.decl) : undefined;
  return !!within && childrenIn(within.syntax, 'value').every((rows) => referencesOf(rows, path, within).length === 0);
}

/** A subtest's body, and the function literals beside it or in its row that it calls. */
function ownCodeOf({ body, source, claims }: Draft): Part[] {
  const isHome = ({ decl }: Part): boolean => decl === source.decl || claims.some((made) => made.source?.decl === decl);
  const own = source.node.type === 'method_declaration' ? [source] : [];
  for (const entry of body.entries) {
    const isCalled = entry.kind === 'closure' || entry.kind === 'code';
    if (isCalled && (own.length === 0 || (entry.kind === 'closure' && isHome(entry.part)))) own.push(entry.part);
  }
  return own;
}

function stepAtWrite({ decl: { file }, node }: Part): Step {
  const callee = node.type === 'call_expression' ? child(node, 'function') : undefined;
  const { start, end } = callee ?? child(node, 'left') ?? node;
  const code = file.text.slice(start, end).replace(/\s+/g, ' ').slice(0, 60);
  return { text: `${callee ? 'calls' : 'writes'} ${code}`, file: file.path, line: file.lines.lineAt(start) };
}

/** When the outermost statement or pass began that made only this case. */
function startOf(draft: Draft): number {
  return (draft.claims.findLast(({ cases }) => cases === 1)?.dependencies ?? draft.body).startedAt;
}

function older(accesses: Access[], tick: number): Access[] {
  return accesses.filter(({ since }) => since < tick);
}
