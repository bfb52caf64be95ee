import type { Decl } from '../../program/program.ts';
import type { Node } from '../../syntax/node.ts';
import { type Doubts, type Draft, newDraft, type Pass } from './draft.ts';
import { type Access, Ledger, type Part } from './ledger.ts';
import { Regions } from './regions.ts';
import type { Scope } from './scope.ts';
import type { Cell, Closure, Thing, Unknown, Value } from './values.ts';

/** The walk gives up on a test, which then runs as a whole. */
export class GiveUp extends Error {}

const BASE_STEPS = 500_000;
const STEPS_PER_CHARACTER = 20;

/** The state of the walk over one top-level test. */
export class Machine {
  readonly root: Draft;
  /** Code that cases have claimed, which the code around it leaves out. */
  readonly holes = new Set<Node>();
  /** Names whose targets are parts of the cases that used them. */
  readonly followed = new Set<Node>();
  readonly globals = new Map<Decl, { value: Value; ledger: Ledger } | undefined>();
  readonly activeFunctions: Node[] = [];
  /** The suites whose methods are being walked, innermost last. */
  readonly suites: Value[] = [];
  /** The closures that are being walked without their arguments. */
  readonly escapedClosures: Closure[] = [];
  regions: Regions = new Regions(() => this.tick());
  /** No counted loop over a table has more passes than this. */
  longestTable = 0;
  /** How often opaque code has been given a `t`. */
  testersGiven = 0;
  current: Draft;
  ledger: Ledger;
  pass: Pass | undefined;
  doubts: Doubts = {};
  /** When the closure that is being walked was handed to opaque code, which may call it at any time. */
  escapedAt: number | undefined;
  /** Set while a framework's specs are being collected. */
  framework: ((name: string, call: Node, scope: Scope) => Value | undefined) | undefined;
  private readonly seen = new Set<Decl>();
  private clock = 0;
  /** Counts from far below zero, for what was made before the test began. */
  private earlyClock = -(2 ** 30);
  private isEarly = false;
  private steps = BASE_STEPS;

  constructor(source: Part) {
    this.ledger = new Ledger(this.tick());
    this.root = newDraft({ label: source.decl.name, source, body: this.ledger });
    this.current = this.root;
  }

  tick(): number {
    return this.isEarly ? ++this.earlyClock : ++this.clock;
  }

  beforeTheTest<T>(work: () => T): T {
    const { isEarly, regions } = this;
    Object.assign(this, { isEarly: true, regions: new Regions(() => this.tick()) });
    const result = work();
    Object.assign(this, { isEarly, regions });
    return result;
  }

  step(count = 1): void {
    this.steps -= count;
    if (this.steps < 0) throw new GiveUp('it takes too many steps to work out');
  }

  /** Makes a declaration part of the current case. A longer one may take more steps. */
  enter(part: Part): Scope {
    if (!this.seen.has(part.decl)) this.steps += (part.node.end - part.node.start) * STEPS_PER_CHARACTER;
    this.seen.add(part.decl);
    this.ledger.entries.push({ kind: 'code', part });
    return this.scopeOf(part.decl);
  }

  scopeOf(decl: Decl): Scope {
    return { machine: this, decl, cells: new Map(), returned: [], results: [] };
  }

  newObject(): Unknown & { thing: Thing } {
    return { kind: 'unknown', thing: { born: this.tick() } };
  }

  newCell(value: Value, born: number = this.tick()): Cell {
    return { born, writtenAt: born, value };
  }

  access(thing: Thing, kind: Access['kind'], since: number = thing.born, isReal?: () => boolean): void {
    this.ledger.accesses.push({ thing, kind, since, at: this.escapedAt === undefined ? this.clock : Infinity, isReal });
  }

  /** Does some work on a ledger of its own. */
  apart<T>(work: () => T): [T, Ledger] {
    const outer = this.ledger;
    const ledger = new Ledger(this.tick());
    this.ledger = ledger;
    const result = work();
    this.ledger = outer;
    ledger.close();
    return [result, ledger];
  }

  /** Walks the body of a new case beneath the current one. */
  subtest(facts: Pick<Draft, 'label' | 'source' | 'spec'>, body: (draft: Draft) => void): void {
    const { current, ledger, doubts, pass } = this;
    const draft = newDraft({ ...facts, parent: current, body: new Ledger(this.tick()), doubts, pass });
    current.children.push(draft);
    Object.assign(this, { current: draft, ledger: draft.body, doubts: {}, pass: undefined });
    this.uncertain({}, () => body(draft));
    draft.body.close();
    Object.assign(this, { current, ledger, doubts, pass });
  }

  /** Walks code that may not run. */
  uncertain<T>(doubts: Doubts, work: () => T): T {
    return this.inRegion(doubts, work)[0];
  }

  /** Walks code that may run again, and so may meet what it assigned itself. */
  repeating<T>(doubts: Doubts, work: () => T): T {
    const { children } = this.current;
    const before = children.length;
    const [outcome, forgot] = this.inRegion(doubts, work, true);
    if (!forgot) return outcome;
    children.length = before;
    return this.inRegion(doubts, work, true)[0];
  }

  /** Walks code that runs at some later time, when what it has captured may hold other values. */
  later<T>(work: () => T): T {
    const outer = this.escapedAt;
    this.escapedAt = this.tick();
    const result = work();
    this.escapedAt = outer;
    return result;
  }

  private inRegion<T>(doubts: Doubts, work: () => T, repeats = false): [T, boolean] {
    const outer = this.doubts;
    this.doubts = { ...outer, ...doubts };
    this.regions.open();
    const outcome = work();
    this.doubts = outer;
    return [outcome, this.regions.close(repeats)];
  }
}
