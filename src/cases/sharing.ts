import { addTo, groupBy, memoize, Partition } from '../support/collections.ts';
import { type Access, type Dependencies, type Draft, dependenciesIn, type HeapObject } from './evaluator/types.ts';
import { familyOf } from './evaluator/values.ts';

/** How a case depends on its siblings and its parent through state. */
export interface Sharing {
  /** The siblings that must run with it, itself included, if it must run whole or with others. */
  group?: Draft[];
  /** Its parent reads what it writes. */
  bound: boolean;
  /** What it does to objects that were made outside it. */
  accesses: Access[];
}

/** Works out the sharing of every case beneath `root`. */
export function sharingIn(root: Draft): Map<Draft, Sharing> {
  const sharing = new Map<Draft, Sharing>();
  const outwardOf: (dependencies: Dependencies) => Access[] = memoize((dependencies) =>
    older(accessesOf(dependencies), dependencies.startedAt),
  );
  const accessesOf = (dependencies: Dependencies): Access[] => {
    const included = new Set(dependencies.entries.flatMap((entry) => dependenciesIn(entry) ?? []));
    return [dependencies.accesses, ...[...included].map(outwardOf)].flat();
  };

  const visit = (draft: Draft): Sharing => {
    const children = new Map(draft.children.map((inner) => [inner, visit(inner)]));
    const body = accessesOf(draft.body);
    const setUps = new Set(draft.children.flatMap(({ claims }) => claims.filter(({ cases }) => cases > 1)));
    if (children.size > 0)
      couple(
        children,
        [body, ...[...setUps].map(({ dependencies }) => dependencies.accesses)].flat(),
        draft.ordered === true,
      );

    const own = draft.claims.filter(({ cases }) => cases === 1).map(({ dependencies }) => accessesOf(dependencies));
    const shared = draft.claims.filter(({ cases }) => cases > 1).map(({ dependencies }) => outwardOf(dependencies));
    const inner = [body, ...own, ...[...children.values()].map(({ accesses }) => accesses)].flat();
    const result = { bound: false, accesses: [older(inner, startOf(draft)), ...shared].flat() };
    sharing.set(draft, result);
    return result;
  };
  visit(root);
  return sharing;
}

function isWrite({ kind, isReal }: Access): boolean {
  return kind === 'write' && (isReal?.() ?? true);
}

/** The objects that a case hands to opaque code, or changes. */
export function objectsOf({ accesses }: Pick<Sharing, 'accesses'>): Set<HeapObject> {
  return new Set(accesses.flatMap(({ kind, object }) => (kind === 'read' ? [] : familyOf(object))));
}

function couple(children: Map<Draft, Sharing>, parent: Access[], ordered: boolean): void {
  const byObject = new Map<HeapObject, [Draft, Access][]>();
  const byFamily = new Map<HeapObject, Draft[]>();
  for (const [draft, { accesses }] of children) {
    for (const access of accesses) {
      addTo(byObject, access.object, [draft, access]);
      if (access.kind === 'handle') addTo(byFamily, familyOf(access.object), draft);
    }
  }
  const lastRead = new Map<HeapObject, number>();
  for (const { object, kind, at } of parent)
    if (kind !== 'write') lastRead.set(object, Math.max(at, lastRead.get(object) ?? at));

  const partition = new Partition<Draft>();
  if (ordered) partition.join([...children.keys()]);

  for (const [object, uses] of byObject) {
    const users = [...new Set(uses.map(([draft]) => draft))];
    const meetsOthers =
      (users.length > 1 || users[0]?.uncertainty.many) && uses.some(([, { kind }]) => kind !== 'write');
    const readAt = lastRead.get(object) ?? -Infinity;
    const readLater = uses.some(([draft]) => readAt > startOf(draft));
    if ((!meetsOthers && !readLater) || !uses.some(([, access]) => isWrite(access))) continue;
    partition.join(users);
    for (const draft of readLater ? users : []) Object.assign(children.get(draft) ?? {}, { bound: true });
  }
  // Steps that are written out one after the other may change what they share in ways that we cannot see.
  for (const handlers of byFamily.values()) {
    const users = [...new Set(handlers)];
    const byPass = groupBy(users, ({ pass }) => pass);
    for (const steps of byPass.has(undefined) ? [users] : byPass.values()) if (steps.length > 1) partition.join(steps);
  }

  const joined = [...children.keys()].filter((draft) => partition.wasJoined(draft));
  const groups = groupBy(joined, (draft) => partition.leaderOf(draft));
  for (const group of groups.values()) for (const draft of group) Object.assign(children.get(draft) ?? {}, { group });
}

/** When the outermost statement or pass began that made only this case. */
function startOf(draft: Draft): number {
  return (draft.claims.findLast(({ cases }) => cases === 1)?.dependencies ?? draft.body).startedAt;
}

function older(accesses: Access[], tick: number): Access[] {
  return accesses.filter(({ since }) => since < tick);
}
