import {
  type Claim,
  Dependencies,
  type Draft,
  type Entry,
  type Machine,
  NOT_KEPT,
  type Part,
  type Pass,
  type Row,
} from './types.ts';

const PASS: Entry = { kind: 'value', value: true };

/** Evaluates one element of a table. It belongs to whoever reads it. */
export function claimRow(machine: Machine, source: Part, build: () => Pick<Row, 'key' | 'value'>): Row {
  if (!machine.shortcuts) machine.holes.add(source.node);
  const [built, dependencies] = machine.apart(() => {
    machine.dependencies.entries.push({ kind: 'code', part: source });
    return build();
  });
  if (machine.shortcuts && !dependencies.affectsLaterCode && !dependencies.holdsAction)
    return { value: built.value, key: built.key, dependencies: NOT_KEPT, source };
  machine.dependencies.entries.push({ kind: 'made', dependencies });
  // Every row is built before the first one runs, so one that sets the environment sets it for all.
  if (dependencies.affectsLaterCode) {
    machine.dependencies.read(dependencies);
    machine.dependencies.affectsLaterCode = true;
  }
  dependencies.close();
  return { value: built.value, key: built.key, dependencies, source };
}

/**
 * Walks a statement or a loop's pass. If it makes cases, it is theirs; if not, or if its outcome bears on what
 * follows, it is part of what encloses it.
 */
export function claim<T>(
  machine: Machine,
  source: Part | Pass,
  work: () => T,
  affectsLaterCode: (outcome: T) => boolean = () => false,
): T {
  const { children } = machine.current;
  const before = children.length;
  const statement = 'node' in source ? source : undefined;
  const outerPass = machine.pass;
  if (!('node' in source)) machine.pass = source;
  const [outcome, dependencies] = machine.apart(() => {
    machine.dependencies.entries.push(statement ? { kind: 'statement', part: statement } : PASS);
    return work();
  });
  const row = statement ? undefined : machine.pass?.row;
  machine.pass = outerPass;

  const cases = children.length - before;
  const isShared = dependencies.affectsLaterCode || dependencies.opens || affectsLaterCode(outcome);
  if (isShared || (cases === 0 && !(row && passOn(machine, dependencies, row))))
    machine.dependencies.absorb(dependencies);
  if (cases === 0) return outcome;
  if (statement) machine.holes.add(statement.node);
  award(
    { dependencies: machine.shortcuts ? NOT_KEPT : dependencies, cases, source: statement ?? row, isPass: !statement },
    children.slice(before),
  );
  return outcome;
}

function award(made: Claim, drafts: Draft[]): void {
  const { dependencies } = made;
  for (const draft of drafts) draft.claims = draft.claims.concat([made]);
  if (dependencies === NOT_KEPT) return;
  const only = drafts.length === 1 ? drafts[0] : undefined;
  dependencies.close(only?.parent?.children.at(-2)?.claims[only.claims.length - 1]?.dependencies);
  if (!only) return;
  // No other case can share what was made for this one. Over a large table, that is most of what the walk has noted.
  for (const inner of only.claims) inner.dependencies.keepOlder(dependencies.startedAt);
  if (only.children.length === 0) only.body.keepOlder(dependencies.startedAt);
}

/**
 * A pass that only leaves its row out is nobody's, and one that only makes rows from it belongs to those:
 *
 *     for _, tc := range all {
 *         if tc.valid {
 *             rows = append(rows, tc)
 *         }
 *     }
 */
function passOn(machine: Machine, pass: Dependencies, source: Part): boolean {
  const growth = new Set(pass.accesses.filter(({ object, kind }) => kind === 'write' && pass.grown.has(object)));
  const rest = pass.accesses.filter((access) => !growth.has(access));
  if (pass.acts || rest.some(({ kind, since }) => kind !== 'read' && since < pass.startedAt)) return false;
  if (
    pass.added.length === 0 &&
    pass.entries.some((entry) => 'dependencies' in entry && entry.dependencies.holdsAction)
  )
    return false;

  pass.accesses = rest.filter(({ object }) => !pass.grown.has(object));
  for (const access of growth) machine.dependencies.accesses.push(access);
  for (const object of pass.grown) machine.dependencies.grown.add(object);
  for (const row of pass.added) {
    const both = new Dependencies(pass.startedAt);
    both.read(pass);
    both.read(row.dependencies);
    machine.dependencies.entries.push({ kind: 'made', dependencies: both });
    machine.dependencies.add(Object.assign(row, { dependencies: both, origin: row.origin ?? source }));
  }
  return true;
}
