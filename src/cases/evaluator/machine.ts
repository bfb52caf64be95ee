import type { Decl } from '../../program/program.ts';
import type { Node } from '../../syntax/node.ts';
import { newDraft } from './draft.ts';
import { RegionStack } from './regions.ts';
import {
  type CallHandler,
  type Cell,
  type Closure,
  Dependencies,
  type Draft,
  type Evaluator,
  type FrameworkPlugin,
  type HeapObject,
  type Machine,
  type Operand,
  type Part,
  type Pass,
  type Scope,
  type Uncertainty,
  type Unknown,
  type Value,
} from './types.ts';

/** The walk gives up on a test, which then runs as a whole. */
export class GiveUp extends Error {}

const BASE_STEPS = 500_000;
const STEPS_PER_CHARACTER = 20;

/** The machine for one test, with the core recursion and the frameworks plugged in. */
export function newMachine(source: Part, evaluator: Evaluator, frameworks: readonly FrameworkPlugin[]): Machine {
  return Object.assign(new State(source, frameworks), evaluator);
}

class State implements Omit<Machine, keyof Evaluator> {
  readonly frameworks: readonly FrameworkPlugin[];
  readonly root: Draft;
  readonly holes = new Set<Node>();
  readonly followed = new Set<Node>();
  readonly globals = new Map<Decl, { value: Value; dependencies: Dependencies } | undefined>();
  readonly activeFunctions: Node[] = [];
  readonly suites: Value[] = [];
  readonly escapedClosures: Closure[] = [];
  regions: RegionStack = new RegionStack(() => this.tick());
  longestTable = 0;
  testersGiven = 0;
  current: Draft;
  dependencies: Dependencies;
  pass: Pass | undefined;
  statement: Part | undefined;
  uncertainty: Uncertainty = {};
  escapedAt: number | undefined;
  collector: CallHandler | undefined;
  private readonly seen = new Set<Decl>();
  private clock = 0;
  /** Counts from far below zero, for what was made before the test began. */
  private earlyClock = -(2 ** 30);
  private isEarly = false;
  private steps = BASE_STEPS;

  constructor(source: Part, frameworks: readonly FrameworkPlugin[]) {
    this.frameworks = frameworks;
    this.dependencies = new Dependencies(this.tick());
    this.root = newDraft({ label: source.decl.name, source, body: this.dependencies });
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
    this.steps -= count;
    if (this.steps < 0) throw new GiveUp('it takes too many steps to work out');
  }

  enter(this: State & Evaluator, part: Part): Scope {
    if (!this.seen.has(part.decl)) this.steps += (part.node.end - part.node.start) * STEPS_PER_CHARACTER;
    this.seen.add(part.decl);
    this.dependencies.entries.push({ kind: 'code', part });
    return this.scopeOf(part.decl);
  }

  scopeOf(this: State & Evaluator, decl: Decl): Scope {
    return { machine: this, decl, cells: new Map(), returned: [], results: [] };
  }

  newObject(): Unknown & { object: HeapObject } {
    return { kind: 'unknown', object: { born: this.tick() } };
  }

  newCell(value: Value, born: number = this.tick()): Cell {
    return { born, writtenAt: born, value };
  }

  access(object: HeapObject, kind: 'read' | 'write', since: number = object.born): void {
    this.dependencies.accesses.push({ object, kind, since, at: this.now, site: this.statement });
  }

  hand(object: HeapObject, operand: Operand): void {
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
    dependencies.close();
    return [result, dependencies];
  }

  subtest(facts: Pick<Draft, 'label' | 'source' | 'spec'>, body: (draft: Draft) => void): void {
    const { current, dependencies, uncertainty, pass } = this;
    const draft = newDraft({ ...facts, parent: current, body: new Dependencies(this.tick()), uncertainty, pass });
    current.children.push(draft);
    Object.assign(this, { current: draft, dependencies: draft.body, uncertainty: {}, pass: undefined });
    this.uncertain({}, () => body(draft));
    draft.body.close();
    Object.assign(this, { current, dependencies, uncertainty, pass });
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
    this.uncertainty = { ...outer, ...uncertainty };
    this.regions.open();
    const outcome = work();
    this.uncertainty = outer;
    return [outcome, this.regions.close(repeats)];
  }
}
