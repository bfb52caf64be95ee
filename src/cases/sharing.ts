// Which subtests must run together: the rule `shared-state`.
//
// Subtests run with their siblings if one may write to an object that was made outside it and another uses that
// object. They all run together if one's own code (its body and its row's function literals, not what they call)
// leaves a package variable, a setting or the environment changed. effects/ answers "may write", and unknown means yes.
// Reading data, such as a server's URL, couples nothing.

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
import { addTo, ensure, groupBy, memoize, Partition } from '../support/collections.ts';
import { child, childrenIn, type Node } from '../syntax/node.ts';
import {
  type Access,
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

/** A case, before it is compared with its siblings. */
interface Footprint {
  accesses: Access[];
  /** The writes to the process's state that outlast it. */
  leaks: Write[];
}

/** Works out the sharing of every case beneath `root`. */
export function sharingIn(root: Draft): Map<Draft, Sharing> {
  const sharing = new Map<Draft, Sharing>();
  const outwardOf: (dependencies: Dependencies) => Access[] = memoize((dependencies) =>
    older(accessesOf(dependencies), dependencies.startedAt),
  );
  const accessesOf = (dependencies: Dependencies): Access[] => {
    const included = new Set(dependencies.entries.flatMap((entry) => dependenciesIn(entry) ?? []));
    return [dependencies.accesses.flatMap(withHeld), ...[...included].map(outwardOf)].flat();
  };
  const writesIn = new Map<Node, Write[]>();
  const ownWritesOf = ({ decl, node }: Part): Write[] =>
    ensure(writesIn, node, () => sharedWritesOf(operationsWithin(decl, node), { depth: 0 }).filter(isOwnWrite));

  const visit = (draft: Draft): Footprint => {
    const children = new Map(draft.children.map((inner) => [inner, visit(inner)]));
    const body = accessesOf(draft.body);
    const setUps = new Set(draft.children.flatMap(({ claims }) => claims.filter(({ cases }) => cases > 1)));
    const parent = [body, ...[...setUps].map(({ dependencies }) => dependencies.accesses)].flat();
    if (children.size > 0) for (const [inner, found] of couple(children, parent, draft)) sharing.set(inner, found);

    const own = draft.claims.filter(({ cases }) => cases === 1).map(({ dependencies }) => accessesOf(dependencies));
    const shared = draft.claims.filter(({ cases }) => cases > 1).map(({ dependencies }) => outwardOf(dependencies));
    const inner = [body, ...own, ...[...children.values()].map(({ accesses }) => accesses)].flat();
    const code = draft.parent ? ownCodeOf(draft) : [];
    const outlasts = ({ undoneBy }: Write): boolean =>
      draft.parallel === true || !undoneBy || !code.some(({ node }) => holds(node, undoneBy.of));
    const writes = [
      ...code.flatMap(ownWritesOf).filter((write) => !staysInOwnTable(write, draft)),
      ...[...children.values()].flatMap(({ leaks }) => leaks),
    ];
    return { accesses: [older(inner, startOf(draft)), ...shared].flat(), leaks: [...new Set(writes)].filter(outlasts) };
  };
  if (root.children.length > 0) visit(root);
  return sharing;
}

/** Unknown code that is given a package variable may write it. An object that merely may hold one shows nothing. */
function isOwnWrite(write: Write): boolean {
  return isDirect(write) || namesItsVariable(write);
}

function couple(children: Map<Draft, Footprint>, parent: Access[], { ordered }: Draft): Map<Draft, Sharing> {
  const partition = new Partition<Draft>();
  const evidence = new Map<Draft, Step>();
  const bound = new Set<Draft>();
  const join = (drafts: Draft[], why: Step | undefined): void => {
    partition.join(drafts);
    for (const draft of drafts) if (why && !evidence.has(draft)) evidence.set(draft, why);
  };

  const [leak] = [...children.values()].flatMap(({ leaks }) => leaks);
  if (leak || ordered) join([...children.keys()], leak && { ...stepOfWrite(leak), text: actionOf(leak) });

  const byObject = new Map<HeapObject, [Draft, Access][]>();
  for (const [draft, { accesses }] of children)
    for (const access of accesses) addTo(byObject, access.object, [draft, access]);
  const lastRead = new Map<HeapObject, number>();
  for (const { object, kind, at } of parent)
    if (kind !== 'write') lastRead.set(object, Math.max(at, lastRead.get(object) ?? at));

  for (const [object, uses] of byObject) {
    const everyUser = new Set(uses.map(([draft]) => draft));
    const isRead = uses.some(([, { kind }]) => kind !== 'write');
    const meetsOthers = isRead && (everyUser.size > 1 || uses[0]?.[0].uncertainty.many);
    const readAt = lastRead.get(object) ?? -Infinity;
    const readLater = uses.some(([draft]) => readAt > startOf(draft));
    const [, write] = (meetsOthers || readLater ? uses.find(([, access]) => isWrite(access)) : undefined) ?? [];
    if (!write) continue;
    join([...everyUser], write.site && stepAtWrite(write.site));
    if (readLater) for (const draft of everyUser) bound.add(draft);
  }

  const joined = [...children.keys()].filter((draft) => partition.wasJoined(draft));
  const groups = groupBy(joined, (draft) => partition.leaderOf(draft));
  const sharingOf = (draft: Draft, { accesses }: Footprint): Sharing => ({
    group: groups.get(partition.leaderOf(draft)),
    bound: bound.has(draft),
    evidence: evidence.get(draft),
    accesses,
  });
  return new Map([...children].map(([draft, footprint]) => [draft, sharingOf(draft, footprint)]));
}

/** To use the result of an opaque call is to use all that the call was given, and may have put in it. */
function withHeld(access: Access): Access[] {
  if (!access.object.holds?.length) return [access];
  const reached = new Map([[access.object, access]]);
  for (const [holder, { through = [] }] of reached) {
    for (const { object, operand } of holder.holds ?? [])
      if (!reached.has(object))
        reached.set(object, { ...access, object, since: object.born, through: [...through, operand] });
  }
  return [...reached.values()];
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
  const homes = [source.decl, ...claims.flatMap((claim) => claim.source?.decl ?? [])];
  const parts = body.entries.flatMap((entry) => (entry.kind === 'closure' || entry.kind === 'code' ? entry : []));
  const isBody = (index: number): boolean => index === 0 && source.node.type !== 'method_declaration';
  const own = parts.filter(
    ({ kind, part }, index) => (kind === 'closure' && homes.includes(part.decl)) || isBody(index),
  );
  return [...(source.node.type === 'method_declaration' ? [source] : []), ...own.map(({ part }) => part)];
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
