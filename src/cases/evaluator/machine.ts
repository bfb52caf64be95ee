import type { Decl } from '../../program/program.ts';
import type { Node } from '../../syntax/node.ts';
import { Budget } from './budget.ts';
import { CERTAIN, joined, newDraft } from './draft.ts';
import { RegionStack } from './regions.ts';
import {
  type CallHandler,
  type Cell,
  type Closure,
  Dependencies,
  type Draft,
  type Evaluator,
  type FrameworkPlugin,
  type GoType,
  type HeapObject,
  type Machine,
  NOT_KEPT,
  type Operand,
  type Part,
  type Pass,
  type Scope,
  type Shortcuts,
  type Uncertainty,
  type Unknown,
  type Value,
} from './types.ts';

/** The machine for one test, with the core recursion and the frameworks plugged in. */
export function newMachine(
  source: Part,
  evaluator: Evaluator,
  frameworks: readonly FrameworkPlugin[],
  shortcuts?: Shortcuts,
): Machine {
  return Object.assign(new State(source, frameworks, shortcuts), evaluator);
}

class State implements Omit<Machine, keyof Evaluator> {
  readonly frameworks: readonly FrameworkPlugin[];
  readonly root: Draft;
  readonly holes = new Set<Node>();
  readonly followed = new Set<Node>();
  readonly globals = new Map<Decl, { value: Value; dependencies: Dependencies } | undefined>();
  readonly parts = new Map<Node, Part>();
  readonly changed = new Set<HeapObject>();
  readonly namedTypes = new Map<Node, GoType>();
  readonly activeFunctions: Node[] = [];
  readonly suites: Value[] = [];
  readonly escapedClosures: Closure[] = [];
  regions: RegionStack = new RegionStack(() => this.tick());
  readonly budget: Budget;
  readonly shortcuts: Shortcuts | undefined;
  rowsAdded = 0;
  isHasty = false;
  longestTable = 0;
  testersGiven = 0;
  current: Draft;
  dependencies: Dependencies;
  pass: Pass | undefined;
  statement: Part | undefined;
  uncertainty: Uncertainty = CERTAIN;
  escapedAt: number | undefined;
  collector: CallHandler | undefined;
  private clock = 0;
  /** Counts from far below zero, for what was made before the test began. */
  private earlyClock = -(2 ** 30);
  private isEarly = false;

  constructor(source: Part, frameworks: readonly FrameworkPlugin[], shortcuts: Shortcuts | undefined) {
    this.frameworks = frameworks;
    this.shortcuts = shortcuts;
    this.budget = new Budget(source.decl);
    this.dependencies = new Dependencies(this.tick());
    this.root = newDraft({ label: source.decl.name, source }, this.dependencies);
    this.current = this.root;
  }

  tick(): number {
    return this.isEarly ? ++this.earlyClock : ++this.clock;
  }

  beforeTheTest<T>(work: () => T): T {
    const { isEarly, regions } = this;
    Object.assign(this, { isEarly: true, regions: new RegionStack(() => this.tick()) });
    const result = work();
    Object.assign(this, { isEarly, regions });
    return result;
  }

  step(count = 1): void {
    this.budget.spend(count);
  }

  enter(this: State & Evaluator, part: Part): Scope {
    this.budget.allowFor(part.decl, part.node);
    this.dependencies.entries.push({ kind: 'code', part });
    return this.scopeOf(part.decl);
  }

  scopeOf(this: State & Evaluator, decl: Decl): Scope {
    return { machine: this, decl, cells: new Map(), outer: undefined, returned: [], results: [], iota: undefined };
  }

  newObject(): Unknown & { object: HeapObject } {
    return { kind: 'unknown', object: { born: this.tick() } };
  }

  newCell(value: Value, born: number = this.tick()): Cell {
    return { born, writtenAt: born, value };
  }

  access(object: HeapObject, kind: 'read' | 'write', since: number = object.born): void {
    if (object.blurred && this.shortcuts) this.shortcuts.metBlurred = true;
    if (kind === 'write') this.changed.add(object);
    this.dependencies.accesses.push({ object, kind, since, at: this.now, site: this.statement });
  }

  hand(object: HeapObject, operand: Operand): void {
    this.changed.add(object);
    this.dependencies.accesses.push({
      object,
      kind: 'hand',
      since: object.born,
      at: this.now,
      site: operand.site,
      operand,
    });
  }

  /** A closure that has escaped may run at any later time. */
  private get now(): number {
    return this.escapedAt === undefined ? this.clock : Infinity;
  }

  apart<T>(work: () => T): [T, Dependencies] {
    const outer = this.dependencies;
    const dependencies = new Dependencies(this.tick());
    this.dependencies = dependencies;
    const result = work();
    this.dependencies = outer;
    return [result, dependencies];
  }

  subtest(facts: Pick<Draft, 'label' | 'source' | 'spec'>, body: (draft: Draft) => void): void {
    const { current, dependencies, uncertainty, pass } = this;
    const draft = newDraft(facts, new Dependencies(this.tick()), current);
    draft.uncertainty = uncertainty;
    draft.pass = pass;
    current.children.push(draft);
    this.budget.allowForCase();
    this.current = draft;
    this.dependencies = draft.body;
    this.uncertainty = CERTAIN;
    this.pass = undefined;
    this.uncertain(CERTAIN, () => body(draft));
    if (this.shortcuts) draft.body = NOT_KEPT;
    else draft.body.close(current.children.at(-2)?.body);
    this.current = current;
    this.dependencies = dependencies;
    this.uncertainty = uncertainty;
    this.pass = pass;
  }

  uncertain<T>(uncertainty: Uncertainty, work: () => T): T {
    return this.inRegion(uncertainty, work)[0];
  }

  repeating<T>(uncertainty: Uncertainty, work: () => T): T {
    const { children } = this.current;
    const before = children.length;
    const [outcome, forgot] = this.inRegion(uncertainty, work, true);
    if (!forgot) return outcome;
    children.length = before;
    return this.inRegion(uncertainty, work, true)[0];
  }

  later<T>(work: () => T): T {
    const outer = this.escapedAt;
    this.escapedAt = this.tick();
    const result = work();
    this.escapedAt = outer;
    return result;
  }

  private inRegion<T>(uncertainty: Uncertainty, work: () => T, repeats = false): [T, boolean] {
    const outer = this.uncertainty;
    this.uncertainty = joined(outer, uncertainty);
    this.regions.open();
    const outcome = work();
    this.uncertainty = outer;
    return [outcome, this.regions.close(repeats)];
  }
}
