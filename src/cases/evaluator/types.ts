// The evaluator's data. Values hold scopes, scopes hold the machine, and the machine holds values, so they share a file.

import type { SpecLibrary } from '../../known/frameworks.ts';
import type { Spec } from '../../model/cases.ts';
import type { Path } from '../../program/locals.ts';
import type { Decl } from '../../program/program.ts';
import type { Node } from '../../syntax/node.ts';
import type { Budget } from './budget.ts';
import type { Makers } from './makers.ts';

/** Storage that cases could share: a variable, a field, a struct or a table. */
export interface HeapObject {
  /** The tick at which it was made. */
  born: number;
  /** For the result of an opaque call, the objects that the call was given. */
  holds?: Holding[];
  /** It stands for a folder on disk, though its value is only a string. */
  isFolder?: boolean;
  /** It is unknown only because code was skipped. */
  blurred?: boolean;
}

/** The part at `path` of what an opaque call was given. The receiver has the index 0. */
export interface Operand {
  site: Part;
  index: number;
  path: Path;
}

export interface Holding {
  object: HeapObject;
  operand: Operand;
}

/** A variable or a field. */
export interface Cell extends HeapObject {
  value: Value;
  writtenAt: number;
  /** Code that we cannot follow may read it at any time. */
  captured?: boolean;
  /** The case whose loop has this one variable for all its passes, as loops had before Go 1.22. */
  loopOf?: Draft;
  /** Such code may write it too, so its value is never known again. */
  lost?: 'pointer' | 'closure';
}

export interface Scalar {
  kind: 'scalar';
  value: string | number | boolean;
  type?: GoType;
  float?: boolean;
}

export interface Unknown {
  kind: 'unknown';
  /** Absent for a value that nothing can change. */
  object?: HeapObject;
  /** Values that it may be, or hold. */
  hidden?: Value[];
  /** What is known of it, if it is a string. */
  pattern?: string;
}

/** The storage behind a struct, which pointers to it share. */
export interface Instance extends HeapObject {
  type: GoType;
  fields: Map<string, Cell>;
  /** Its contents are not known: opaque code may have changed them. */
  opaque?: boolean;
  /** A framework runs its methods. */
  suite?: boolean;
}

export interface Struct {
  kind: 'struct';
  instance: Instance;
  pointer: boolean;
}

export interface Row {
  value: Value;
  key?: Value;
  /** What it was built from. Whoever reads the row takes this on. */
  dependencies: Dependencies;
  source?: Part;
  /** The row that a loop made it from. */
  origin?: Part;
  /** It was put there by `table[key] = value`. */
  assigned?: boolean;
  /** It is in the table only on some runs. */
  optional?: boolean;
}

/** A slice, an array or a map. */
export interface Table extends HeapObject {
  kind: 'table';
  rows: Row[];
  type: GoType;
  isMap: boolean;
  /** The order of its rows differs from run to run. */
  unordered?: boolean;
  opaque?: boolean;
  /** The tables that share elements with it, as `rows[1:]` does with `rows`, itself included. */
  aliases?: Table[];
  /** The value that `append` made it from. */
  extends?: Value;
  /** All its rows, for those that take it as a whole. */
  whole?: Dependencies;
}

/** A function or method of the repository. `origin` is the name that led to it. */
export interface Func {
  kind: 'func';
  decl: Decl;
  receiver?: Value;
  origin?: Part;
}

export interface Closure {
  kind: 'closure';
  node: Node;
  scope: Scope;
}

export type Value =
  | Scalar
  | Unknown
  | Struct
  | Table
  | Func
  | { kind: 'nil'; typed?: boolean; type?: GoType }
  | Closure
  /** A built-in such as `len`, or a library's member such as `fmt.Sprintf`. A framework may note a `format` on it. */
  | { kind: 'native'; name: string; format?: string }
  | { kind: 'tester'; draft: Draft }
  | { kind: 'type'; type: GoType }
  | { kind: 'tuple'; values: Value[]; entry?: boolean };

/** A type as far as syntax tells it. */
export interface GoType {
  /** The literal underneath, such as a `struct_type`, with the scope that its own names belong to. */
  shape?: Node;
  scope?: Scope;
  /** The predeclared type underneath, such as `string`. */
  basic?: string;
  /** The repository's declaration that gives it its methods. */
  decl?: Decl;
  /** A library's type, as `time.Duration`. */
  library?: string;
}

export interface Arguments {
  values: Value[];
  /** The last one is written `xs...`. */
  spread?: boolean;
  /** Those that are written as rows, as in `run(t, row{...}, row{...})`. */
  rows?: (Row | undefined)[];
}

/** The ways in which a statement may end, as bits. */
export const Flow = { next: 1, break: 2, continue: 4, return: 8 } as const;

/** The variables in sight, and where the code is. */
export interface Scope {
  machine: Machine;
  decl: Decl;
  cells: Map<Node, Cell>;
  outer?: Scope;
  /** What the function's `return` statements gave, and its named results. */
  returned: Value[][];
  results: Node[];
  iota?: number;
}

/** A piece of code, less the pieces inside it that cases have claimed. */
export interface Part {
  decl: Decl;
  node: Node;
}

export type Entry =
  /** A `statement` counts only if some case claimed it. Otherwise the part around it covers it. */
  | { kind: 'code' | 'statement'; part: Part }
  /** A closure that was called here. Its code is part of where it is written. */
  | { kind: 'closure'; part: Part }
  /** A name whose target was not followed here, though it may have been elsewhere. */
  | { kind: 'mention'; part: Part }
  /** A known value that went to opaque code. */
  | { kind: 'value'; value: string | number | boolean }
  | { kind: 'opened'; pattern: string }
  /** A `made` row counts only if nobody read it. */
  | { kind: 'read' | 'made'; dependencies: Dependencies };

export interface Access {
  object: HeapObject;
  /** To `hand` an object to an opaque call is to read it, and to write it if the call may. */
  kind: 'read' | 'hand' | 'write';
  /** When the state that it meets came about. */
  since: number;
  at: number;
  /** The statement that writes, or the call that it is handed to. */
  site?: Part;
  operand?: Operand;
  /** The calls whose results lead to it, if it is used only through those. */
  through?: Operand[];
  /** It is made by a suite's hook that runs around each case. */
  isOfHook?: boolean;
}

const NO_ACCESSES: Access[] = [];
/** Stands for any object that is only ever read. */
const UNCHANGED: HeapObject = { born: 0 };

/** What a stretch of the walk was built from, and which state it touched. */
export class Dependencies {
  readonly startedAt: number;
  entries: Entry[] = [];
  accesses: Access[] = [];
  /** The rows that it added to tables, and the variables and maps that hold those. */
  private adding: Row[] | undefined;
  private growing: Set<HeapObject> | undefined;
  /** It does something whose outcome we do not know, and so may fail or panic. */
  acts = false;
  /** It gives the `t` to opaque code that may make subtests beside those that we know. */
  opens = false;
  /** It bears on what comes after it: it may skip the test, or set its environment. */
  affectsLaterCode = false;
  /** Other code has read it. */
  isRead = false;
  /** Its hash, once the walk is over and that has been asked for. */
  hash: string | undefined;

  constructor(startedAt: number) {
    this.startedAt = startedAt;
  }

  get added(): readonly Row[] {
    return this.adding ?? [];
  }

  add(row: Row): void {
    this.adding ??= [];
    this.adding.push(row);
  }

  get grown(): Set<HeapObject> {
    this.growing ??= new Set();
    return this.growing;
  }

  /** It acts, or one of the rows that it is built from does. */
  get holdsAction(): boolean {
    return (
      this.acts ||
      this.entries.some((entry) => (entry.kind === 'read' || entry.kind === 'made') && entry.dependencies.holdsAction)
    );
  }

  absorb(other: Dependencies): void {
    for (const entry of other.entries) this.entries.push(entry);
    for (const access of other.accesses) this.accesses.push(access);
    if (other.adding) for (const row of other.adding) this.add(row);
    if (other.growing) for (const object of other.growing) this.grown.add(object);
    this.affectsLaterCode ||= other.affectsLaterCode;
    this.acts ||= other.acts;
    this.opens ||= other.opens;
  }

  /**
   * Nothing more will be added. It gives back the spare room of its arrays, and shares what it can with the same
   * stretch in the row before, which adds up over a large table.
   */
  close(previous?: Dependencies): void {
    const like = previous?.entries ?? [];
    const entries = this.entries.map((entry, index) => sameAs(entry, like[index]) ?? entry);
    const isSame = entries.length === like.length && entries.every((entry, index) => entry === like[index]);
    this.entries = isSame ? like : entries;
    this.accesses = trimmed(this.accesses);
  }

  /** Keeps only the oldest of its reads of what nothing changes: it shows as well as all that something was read. */
  dropIdleReads(changed: Set<HeapObject>): void {
    const isIdle = ({ object }: Access): boolean => !changed.has(object) && !object.holds?.length;
    let oldest: Access | undefined;
    for (const access of this.accesses)
      if (isIdle(access) && access.since < (oldest?.since ?? Infinity)) oldest = access;
    if (!oldest) return;
    // The object itself may be a table, and hold all its rows.
    oldest.object = UNCHANGED;
    if (this.accesses.length === 1) return;
    this.accesses = trimmed(this.accesses.filter((access) => access === oldest || !isIdle(access)));
  }

  /** Drops its accesses to state that came about at `tick` or later. */
  keepOlder(tick: number): void {
    if (this.accesses.length === 0) return;
    this.accesses = trimmed(this.accesses.filter(({ since, object }) => since < tick || object.holds?.length));
  }

  read(other: Dependencies): void {
    other.isRead = true;
    this.entries.push({ kind: 'read', dependencies: other });
  }
}

function sameAs(entry: Entry, other: Entry | undefined): Entry | undefined {
  if (entry.kind !== other?.kind) return undefined;
  if (entry.kind === 'value') return other.kind === 'value' && other.value === entry.value ? other : undefined;
  return 'part' in entry && 'part' in other && entry.part === other.part ? other : undefined;
}

function trimmed(accesses: Access[]): Access[] {
  return accesses.length === 0 ? NO_ACCESSES : accesses.slice();
}

/** Takes the place of dependencies in a walk for names alone, which has no use for them afterwards. */
export const NOT_KEPT: Dependencies = new Dependencies(0);

/** The dependencies that an entry brings in, if any. */
export function dependenciesIn(entry: Entry): Dependencies | undefined {
  return entry.kind === 'read' || (entry.kind === 'made' && !entry.dependencies.isRead)
    ? entry.dependencies
    : undefined;
}

/** A case as the walk finds it, before it has its name. */
export interface Draft {
  /** The name given to `Run`, if known. */
  label: string | undefined;
  spec?: Spec;
  source: Part;
  parent?: Draft;
  children: Draft[];
  body: Dependencies;
  /** The statements and loop passes that made it, innermost first. */
  claims: Claim[];
  /** It runs only on some runs; in an order that varies; any number of times. */
  uncertainty: Uncertainty;
  /** The pass of the innermost loop that made it. */
  pass: Pass | undefined;
  /** Opaque code was given its `t`, and may have made subtests. */
  open: boolean;
  /** It has called `t.Parallel()`. */
  parallel?: boolean;
  /** The folders that it has made the working folder, `HOME` or the like. */
  workingFolders?: HeapObject[];
  /** Its children must run together. */
  ordered?: boolean;
}

export interface Claim {
  dependencies: Dependencies;
  /** How many cases it made. */
  cases: number;
  /** A statement, or a row. */
  source?: Part;
  isPass: boolean;
}

export interface Pass {
  row?: Part;
}

export interface Uncertainty {
  conditional?: boolean;
  unordered?: boolean;
  many?: boolean;
}

/** The core recursion, as the parts that it calls see it. Through this they call back without importing it. */
export interface Evaluator {
  evaluate(node: Node | undefined, scope: Scope): Value;
  evaluateArguments(call: Node, scope: Scope): Arguments;
  /** These two give the `Flow` bits of the ways in which the code may end. */
  execute(node: Node | undefined, scope: Scope): number;
  executeBlock(statements: Node[], scope: Scope): number;
  invoke(target: Value, args: Arguments, call: Node, scope: Scope): Value;
  callClosure(closure: Closure, args: Arguments | undefined): Value;
  followFunction(func: Func, args: Arguments, machine: Machine, always?: boolean): Value | undefined;
}

/** Walks a call of a library's function, given as `import/path.Name`. Nothing means that it is not ours to walk. */
export type CallHandler = (name: string, call: Node, scope: Scope) => Value | undefined;

/** What the evaluator knows of one test framework. A call that no plug-in takes is opaque. */
export interface FrameworkPlugin {
  /** It evaluates the arguments itself, and only if it takes the call. */
  callFunction?: CallHandler;
  /** A method that the repository does not declare. If the value embeds a `*testing.T`, that is the receiver. */
  callMethod?(receiver: Value, method: string, args: Arguments, call: Node, scope: Scope): Value | undefined;
  /** For a framework whose specs register themselves at start-up. */
  specs?: SpecLibrary;
}

/** The stretches of uncertain code that the walk is inside, and what they have assigned. */
export interface Regions {
  /** Whether a change made to `object` here is certain to happen, and only once. */
  isCertainFor(object: HeapObject): boolean;
  /** Notes that what was known of an object no longer holds. */
  forget(object: HeapObject): void;
  store(cell: Cell, value: Value): void;
}

/** How a walk for names alone skips code, and whether that may have cost a name. See skipping.ts. */
export interface Shortcuts {
  makers: Makers;
  skipsHelpers: boolean;
  hasSkippedHelper?: boolean;
  metBlurred?: boolean;
  /** After that, it passed a call or a `return` that the blurred value may have decided. */
  isUnsure?: boolean;
}

/** The state of the walk over one top-level test. */
export interface Machine extends Evaluator {
  readonly frameworks: readonly FrameworkPlugin[];
  readonly root: Draft;
  /** Code that cases have claimed, which the code around it leaves out. */
  readonly holes: Set<Node>;
  /** The objects that have been written, or handed to opaque code. */
  readonly changed: Set<HeapObject>;
  /** Names whose targets are parts of the cases that used them. */
  readonly followed: Set<Node>;
  readonly globals: Map<Decl, { value: Value; dependencies: Dependencies } | undefined>;
  readonly parts: Map<Node, Part>;
  readonly namedTypes: Map<Node, GoType>;
  readonly activeFunctions: Node[];
  /** The suites whose methods are being walked, innermost last. */
  readonly suites: Value[];
  /** The closures that are being walked without their arguments. */
  readonly escapedClosures: Closure[];
  readonly regions: Regions;
  readonly budget: Budget;
  /** Set if the walk is after names alone, and may skip what makes no case. */
  readonly shortcuts: Shortcuts | undefined;
  /** How many rows have been added to tables. */
  rowsAdded: number;
  /** Set inside the pass that stands for the rest of a loop that was cut short. No counted loop is unrolled there. */
  isHasty: boolean;
  /** No counted loop over a table has more passes than this. */
  longestTable: number;
  /** How often opaque code has been given a `t`. */
  testersGiven: number;
  current: Draft;
  dependencies: Dependencies;
  pass: Pass | undefined;
  /** The last simple statement that the walk began. */
  statement: Part | undefined;
  uncertainty: Uncertainty;
  /** When the closure that is being walked was handed to opaque code, which may call it at any time. */
  escapedAt: number | undefined;
  /** Set while a framework's specs are being collected. It is asked before the plug-ins. */
  collector: CallHandler | undefined;

  /** Moves the clock on, and gives the time. */
  tick(): number;
  /** Walks code that ran before the test began. */
  beforeTheTest<T>(work: () => T): T;
  /** Spends some of the budget, and gives up on the test when none is left. */
  step(count?: number): void;
  /** Makes a declaration part of the current case. A longer one may take more steps. */
  enter(part: Part): Scope;
  scopeOf(decl: Decl): Scope;
  newObject(): Unknown & { object: HeapObject };
  newCell(value: Value, born?: number): Cell;
  access(object: HeapObject, kind: 'read' | 'write', since?: number): void;
  hand(object: HeapObject, operand: Operand): void;
  /** Does some work whose dependencies are kept apart from those of the current code. */
  apart<T>(work: () => T): [T, Dependencies];
  /** Walks the body of a new case beneath the current one. */
  subtest(facts: Pick<Draft, 'label' | 'source' | 'spec'>, body: (draft: Draft) => void): void;
  /** Walks code that may not run. */
  uncertain<T>(uncertainty: Uncertainty, work: () => T): T;
  /** Walks code that may run again, and so may meet what it assigned itself. */
  repeating<T>(uncertainty: Uncertainty, work: () => T): T;
  /** Walks code that runs at some later time, when what it has captured may hold other values. */
  later<T>(work: () => T): T;
}
