import type { Claim, Pass } from './draft.ts';
import { Ledger, type Part } from './ledger.ts';
import type { Machine } from './machine.ts';
import type { Row } from './values.ts';

/** Evaluates one element of a table. It belongs to whoever reads it. */
export function claimRow(machine: Machine, source: Part, build: () => Pick<Row, 'key' | 'value'>): Row {
  machine.holes.add(source.node);
  const [built, ledger] = machine.apart(() => {
    machine.ledger.entries.push({ kind: 'code', part: source });
    return build();
  });
  machine.ledger.entries.push({ kind: 'made', ledger });
  // Every row is built before the first one runs, so one that sets the environment sets it for all.
  if (ledger.spills) {
    machine.ledger.read(ledger);
    machine.ledger.spills = true;
  }
  return { ...built, ledger, source };
}

/**
 * Walks a statement or a loop's pass. If it makes cases, it is theirs; if not, or if `spills` says that its outcome
 * bears on what follows, it is part of what encloses it.
 */
export function claim<T>(
  machine: Machine,
  source: Part | Pass,
  work: () => T,
  spills: (outcome: T) => boolean = () => false,
): T {
  const { children } = machine.current;
  const before = children.length;
  const statement = 'node' in source ? source : undefined;
  const outerPass = machine.pass;
  if (!('node' in source)) machine.pass = source;
  const [outcome, ledger] = machine.apart(() => {
    machine.ledger.entries.push(statement ? { kind: 'statement', part: statement } : { kind: 'value', value: true });
    return work();
  });
  const row = statement ? undefined : machine.pass?.row;
  machine.pass = outerPass;

  const made: Claim = { ledger, cases: children.length - before, source: statement ?? row, isPass: !statement };
  for (const draft of children.slice(before)) draft.claims = draft.claims.concat(made);
  if (made.cases > 0 && statement) machine.holes.add(statement.node);
  const isShared = ledger.spills || ledger.opens || spills(outcome);
  if (isShared || (made.cases === 0 && !(row && passOn(machine, ledger, row)))) machine.ledger.absorb(ledger);
  return outcome;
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
function passOn(machine: Machine, pass: Ledger, source: Part): boolean {
  const growth = new Set(pass.accesses.filter(({ thing, kind }) => kind === 'write' && pass.grown.has(thing)));
  const rest = pass.accesses.filter((access) => !growth.has(access));
  if (pass.acts || rest.some(({ kind, since }) => kind !== 'read' && since < pass.startedAt)) return false;
  if (pass.added.length === 0 && pass.entries.some((entry) => 'ledger' in entry && entry.ledger.holdsAction))
    return false;

  pass.accesses = rest.filter(({ thing }) => !pass.grown.has(thing));
  for (const access of growth) machine.ledger.accesses.push(access);
  for (const thing of pass.grown) machine.ledger.grown.add(thing);
  for (const row of pass.added) {
    const both = new Ledger(pass.startedAt);
    both.read(pass);
    both.read(row.ledger);
    machine.ledger.entries.push({ kind: 'made', ledger: both });
    machine.ledger.added.push(Object.assign(row, { ledger: both, origin: row.origin ?? source }));
  }
  return true;
}
