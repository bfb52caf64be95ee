// What one case computes and a later one uses: step 5 of the method in disturbed.ts.

import { mayHoldClosure } from '../effects/flow.ts';
import type { Operation } from '../effects/operations.ts';
import { isPool } from '../effects/pools.ts';
import { functionsNear } from '../effects/tests.ts';
import { isWrittenBy } from '../effects/writes.ts';
import { linksOf, selects } from '../program/links.ts';
import { localsOf } from '../program/locals.ts';
import { type Decl, isExported } from '../program/program.ts';
import { isFunction, isPlainData, staticTypeOf, typeOfVariable, withoutPointer } from '../program/types.ts';
import { addTo, closureOf, ensure, memoize, once } from '../support/collections.ts';
import { child, type Node } from '../syntax/node.ts';
import type { Block } from './blocks.ts';
import { CallGraph } from './calls.ts';
import { ANY_MEMBER, blockEffectsOf, placesFilledBy } from './fills.ts';
import type { NumberedBlock, NumberedCode, NumberedDecl } from './numbered.ts';
import { nameOf } from './snapshot.ts';
import type { PlaceName, RecordedBinary, RecordedCase } from './types.ts';

/** There is one object for each. */
interface SharedValue {
  holder: NumberedDecl;
  member?: string;
}

interface Fill {
  place: SharedValue;
  /** Absent if another case cannot be known to have done the same. */
  block?: NumberedBlock;
}

interface Ownership {
  seen: RecordedCase[];
  filled: RecordedCase[];
}

/** Where a case meets a difference. */
export interface Contact {
  /** Without them, it may be anywhere. */
  blocks?: NumberedBlock[];
  /** They are not stale, but read what another case has left. */
  isInherited?: boolean;
  /** It only read scratch files that are not as they were. */
  isInScratch?: boolean;
}

/** How results pass between the cases of one binary. */
export class Inheritance {
  private readonly code: NumberedCode;
  private readonly cases: RecordedCase[];
  private readonly graph: CallGraph;
  private readonly places = new Map<NumberedDecl, Map<string | undefined, SharedValue>>();
  private readonly reads = new Map<SharedValue, Map<RecordedCase, NumberedBlock[]>>();
  private readonly owners = new Map<SharedValue, Map<RecordedCase, Ownership>>();

  constructor(code: NumberedCode, recorded: RecordedBinary) {
    this.code = code;
    this.cases = recorded.cases;
    this.graph = new CallGraph(code, recorded);
  }

  /** Those of `others` that depend on what a case does in some of its blocks. The set may only shrink between calls. */
  heirsOf(
    one: RecordedCase,
    { blocks, isInherited }: Contact,
    newlyFilled: PlaceName[],
    others: Set<RecordedCase>,
  ): Map<RecordedCase, Contact> {
    const { code } = this;
    const later = [...others].filter((other) => this.mayFollow(other, one));
    if (later.length === 0) return new Map();
    const call = blocks && this.graph.callOf(one, blocks);
    const isInCall = (block: NumberedBlock): boolean =>
      !call || (isInherited ? call.near().has(block.owner) : call.holds(block));
    const { fills, keeps } = this.effects();
    const unblocked = (names: PlaceName[]): Fill[] =>
      [...new Set(names.map((name) => this.placeOf(name)))].flatMap((place) => (place ? { place } : []));
    const own: Fill[] = [
      ...fills.filter((fill) => code.executed(one, fill.block) && isInCall(fill.block)),
      ...keeps
        .filter(({ block }) => call?.leading.has(block) ?? code.executed(one, block))
        .map(({ place }) => ({ place })),
      ...unblocked([...newlyFilled, ...[...new Set(call?.fed)].flatMap(this.filledBy)]).filter(
        ({ place }) => !this.isPool(place),
      ),
      ...unblocked([...new Set(call?.keepers.variables)].map(nameOf)),
    ];
    const reads = new Map<RecordedCase, NumberedBlock[]>();
    const asked = new Set<RecordedCase[]>();
    for (const fill of own.filter(({ place }) => this.ownersFilledBy(place, one).length > 0)) {
      const takers = this.takersOf(fill, others);
      for (const heir of asked.has(takers) ? [] : takers)
        if (others.has(heir) && this.isSameObject(fill.place, one, heir))
          ensure(reads, heir, () => []).push(...this.readsIn(fill.place, heir));
      asked.add(takers);
    }

    const writers = this.fileWritersIn(one).filter(isInCall);
    // Nothing shows who calls a function that a library keeps in an object. Any case that can see the object may.
    const makerOf = (block: NumberedBlock): RecordedCase | undefined =>
      this.lineageOf(one).find((above) => code.executed(above, block)) ??
      (this.cases.some((inner) => this.lineageOf(inner).includes(one) && code.executed(inner, block))
        ? one
        : this.cases[0]);
    const makers = [...new Set(call?.keepers.blocks)].flatMap((block) =>
      code.executed(one, block) ? [] : (makerOf(block) ?? []),
    );
    const heirs = new Map<RecordedCase, Contact>();
    for (const heir of later) {
      const isUnplaced =
        this.takesFile(heir, one, writers) ||
        (makers.length > 0 && this.lineageOf(heir).some((above) => makers.includes(above)));
      const found = isUnplaced ? [] : reads.get(heir);
      if (found) heirs.set(heir, { blocks: found, isInherited: true });
    }
    return heirs;
  }

  /** Those of `others` that left what some cases read on the way to their contacts. */
  providersOf(contacts: [RecordedCase, Contact][], others: RecordedCase[]): Map<RecordedCase, RecordedCase[]> {
    const { code } = this;
    const fills = this.effects().fills.flatMap((fill) => {
      const fillers = others.filter((other) => code.executed(other, fill.block));
      return fillers.length > 0 ? { fill, fillers } : [];
    });
    const providersOfOne = (one: RecordedCase, { blocks }: Contact): RecordedCase[] => {
      const near = once(() => (blocks ? this.graph.callOf(one, blocks).near() : code.declsRunBy(one)));
      const inPlaces = fills.flatMap(({ fill, fillers }) => {
        // A case that filled a cache because it ran alone finds it full after other tests.
        const mayFindItFull = one.narrowed && blocks?.some(({ owner }) => owner === fill.block.owner);
        if (this.fillsItself(one, fill) && !mayFindItFull) return [];
        if (!this.readersOf(fill.place).some(({ user }) => near().has(user))) return [];
        if (this.ownersOf(fill.place, one).length === 0) return [];
        if (!this.readsIn(fill.place, one).some(({ owner }) => near().has(owner))) return [];
        return fillers.filter((filler) => this.isSameObject(fill.place, filler, one));
      });
      const inFiles = one.sharedFiles
        ? others.filter((other) => this.takesFile(one, other, this.fileWritersIn(other)))
        : [];
      return [...new Set([...inPlaces, ...inFiles])].filter((other) => this.mayFollow(one, other));
    };
    return new Map(contacts.map(([one, contact]) => [one, providersOfOne(one, contact)]));
  }

  /** Those of `others` that read a place without running the code that fills it. */
  private takersOf(fill: Fill, others: Set<RecordedCase>): RecordedCase[] {
    return ensure(this.takers(others)(fill.place), fill.block?.owner, () =>
      [...others].filter((one) => !this.fillsItself(one, fill) && this.readsIn(fill.place, one).length > 0),
    );
  }

  private readonly takers = memoize((_: Set<RecordedCase>) =>
    memoize((_: SharedValue) => new Map<NumberedDecl | undefined, RecordedCase[]>()),
  );

  private isSameObject(place: SharedValue, filler: RecordedCase, heir: RecordedCase): boolean {
    const isHeirs = (owner: RecordedCase): boolean => owner === heir || this.ownersOf(place, heir).includes(owner);
    return this.ownersFilledBy(place, filler).some(isHeirs);
  }

  /** Any branch of the same function will do. */
  private fillsItself(one: RecordedCase, { place, block }: Fill): boolean {
    const beside = block && this.effects().fillers.get(place)?.get(block.owner);
    return !!beside?.some((other) => this.code.executed(one, other));
  }

  /** Go's log does not tell who wrote a file. Any of the `writers` that `filler` executed may have. */
  private takesFile(heir: RecordedCase, filler: RecordedCase, writers: NumberedBlock[]): boolean {
    return (
      !!heir.sharedFiles &&
      writers.some((block) => !this.code.executed(heir, block)) &&
      heir.sharedFiles.some((file) => filler.sharedFiles?.includes(file))
    );
  }

  private readonly fileWritersIn = memoize((one: RecordedCase) =>
    one.sharedFiles ? this.effects().fileWriters.filter((block) => this.code.executed(one, block)) : [],
  );

  // Places

  private readonly effects = once(() => {
    const [fills, keeps]: [Required<Fill>[], Required<Fill>[]] = [[], []];
    const fileWriters: NumberedBlock[] = [];
    const makers = new Map<SharedValue, NumberedBlock[]>();
    for (const old of this.graph.decls) {
      const decl = old.recorded.effects ? undefined : this.code.presentOf(old);
      for (const effect of old.recorded.effects ?? (decl ? blockEffectsOf(decl) : [])) {
        const block = old.blocks.find(({ id }) => id === effect.block);
        const place = effect.kind === 'writes-files' ? undefined : this.placeOf(effect.place);
        if (block && effect.kind === 'writes-files') fileWriters.push(block);
        if (!place || !block) continue;
        if (effect.kind === 'makes') addTo(makers, place, block);
        else if (effect.kind === 'keeps') keeps.push({ place, block });
        else if (!this.isPool(place)) fills.push({ place, block });
      }
    }
    const fillers = new Map<SharedValue, Map<NumberedDecl, NumberedBlock[]>>();
    for (const { place, block } of fills)
      addTo(
        ensure(fillers, place, () => new Map()),
        block.owner,
        block,
      );
    return { fills, fillers, keeps, makers, fileWriters };
  });

  /** What it hands out is reset before use. Only the function that makes such an object leaves a result there. */
  private readonly isPool = memoize(({ holder }: SharedValue) => {
    const decl = this.code.presentOf(holder);
    return decl?.kind === 'var' && isPool(decl);
  });

  private readonly filledBy: (operation: Operation) => PlaceName[] = memoize(placesFilledBy);

  private placeOf(name: PlaceName): SharedValue | undefined {
    const holder = this.code.named(name);
    return holder && this.placeIn(holder, name.member);
  }

  private placeIn(holder: NumberedDecl, member?: string): SharedValue {
    return ensure(
      ensure(this.places, holder, () => new Map()),
      member,
      () => ({ holder, member }),
    );
  }

  /** The blocks in which a case read a place. */
  private readsIn(place: SharedValue, one: RecordedCase): NumberedBlock[] {
    return ensure(
      ensure(this.reads, place, () => new Map()),
      one,
      () =>
        this.readersOf(place).flatMap(({ user, blocks }) =>
          this.code.declsRunBy(one).has(user) ? blocks().filter((block) => this.code.executed(one, block)) : [],
        ),
    );
  }

  /** The declarations that may read a place. Each is parsed only when its blocks are asked for. */
  private readonly readersOf = memoize(({ holder, member }: SharedValue) => {
    const { code, graph } = this;
    const decl = code.presentOf(holder);
    const among = (users: NumberedDecl[], blocksIn: (user: NumberedDecl) => NumberedBlock[]) =>
      users.map((user) => ({ user, blocks: once(() => blocksIn(user)) }));
    if (!decl) return [];
    if (member === undefined) return among(graph.using(decl.name), (user) => graph.blocksNaming(user, decl));
    if (decl.kind !== 'type')
      return among([holder], () =>
        code.blocksWhere(holder, ({ nodes }) => nodes.some(({ text, binding }) => binding && text === member)),
      );
    if (member === ANY_MEMBER) {
      const methods = code.program.packageAt(holder.dir).methodsOf(decl, true);
      return among(
        methods.flatMap((method) => code.recordedOf(method) ?? []),
        ({ blocks }) => blocks,
      );
    }
    return among(
      graph.using(member).filter(({ dir }) => isExported(member) || dir === holder.dir),
      (user) => {
        const reader = code.presentOf(user);
        if (!reader || !selects(reader, member)) return [];
        return code.blocksWhere(user, (block) => selectsField(block, reader, decl, member, this.partsOf));
      },
    );
  });

  // Whose object it is

  /** The cases above one whose objects may hold a place, as that case sees it. The first case stands for the process. */
  private ownersOf(place: SharedValue, one: RecordedCase): RecordedCase[] {
    return this.ownershipOf(place, one).seen;
  }

  /** The same, without the variables of which the case only had a copy. */
  private ownersFilledBy(place: SharedValue, one: RecordedCase): RecordedCase[] {
    return this.ownershipOf(place, one).filled;
  }

  private ownershipOf(place: SharedValue, one: RecordedCase): Ownership {
    const process = this.cases.slice(0, 1);
    if (place.member === undefined) return { seen: process, filled: process };
    const isType = this.code.presentOf(place.holder)?.kind === 'type';
    const object = isType ? this.placeIn(place.holder) : place;
    return ensure(
      ensure(this.owners, object, () => new Map()),
      one,
      () => {
        const lineage = this.lineageOf(one);
        const { direct, asPart, variables } = this.sourcesOf(object);
        const firstToRun = (blocks: NumberedBlock[]): RecordedCase | undefined =>
          lineage.find((member) => blocks.some((block) => this.code.executed(member, block)));
        const maker = firstToRun(direct) ?? firstToRun(asPart);
        // An earlier test may have made it, and left it in a variable.
        const taken = maker ? variables.filter((variable) => this.takesFrom(variable, one)) : [];
        const ownersWith = (some: SharedValue[]): RecordedCase[] => {
          const isShared = maker ? some.length > 0 : this.mayBeInVariable(object);
          return [...new Set([maker ?? [], isShared ? process : []].flat())].filter((owner) => owner !== one);
        };
        const reached = taken.filter((variable) => lineage.some((member) => this.mayAlter(variable, member)));
        return { seen: ownersWith(taken), filled: ownersWith(reached) };
      },
    );
  }

  /** Whether a case read a variable, and stored nothing there itself. */
  private takesFrom(variable: SharedValue, one: RecordedCase): boolean {
    const hasRun = (block: NumberedBlock): boolean => this.code.executed(one, block);
    return (
      ![...(this.effects().fillers.get(variable)?.values() ?? [])].flat().some(hasRun) &&
      this.readsIn(variable, one).length > 0
    );
  }

  /** Whether a variable has room for it, or it is made within two calls of code that fills one. */
  private readonly mayBeInVariable = memoize((object: SharedValue) => {
    const { direct, asPart } = this.sourcesOf(object);
    return (
      this.typesOfVariables().has(object.holder) ||
      [...direct, ...asPart].some(({ owner }) => this.nearFills().has(owner))
    );
  });

  private readonly nearFills = once(() => {
    const fillers = this.effects().fills.flatMap(
      ({ place, block }) => (place.member === undefined && this.code.presentOf(block.owner)) || [],
    );
    return new Set([...new Set(fillers)].flatMap((decl) => [...functionsNear(decl)].map(this.code.recordedOf)));
  });

  /** The blocks that make an object, those that make something with it as a part, and the variables of its type. */
  private readonly sourcesOf = memoize((object: SharedValue) => {
    const { makers } = this.effects();
    const type = this.code.presentOf(object.holder);
    const isWhole = ({ holder, member }: SharedValue): boolean => {
      const whole = member === undefined ? this.code.presentOf(holder) : undefined;
      return !!whole && !!type && this.partsOf(whole).has(type);
    };
    const variables = this.variables().filter((variable) => !!type && typesNamedBy(variable).includes(type));
    return {
      direct: makers.get(object) ?? [],
      asPart: object.member === undefined ? [...makers].flatMap(([made, blocks]) => (isWhole(made) ? blocks : [])) : [],
      variables: variables.flatMap((variable) => this.placeOf(nameOf(variable)) ?? []),
    };
  });

  /** The package variables that executed code names, and that may hold an object for a later case. */
  private readonly variables = once(() => {
    const decls = this.graph.decls.flatMap((old) => this.code.presentOf(old) ?? []);
    return [...new Set(decls.flatMap((decl) => linksOf(decl, decl.file).decls))].filter((decl) =>
      this.mayHoldObject(decl),
    );
  });

  /** A function's signature holds nothing, and a value that no executed code writes or points to is as good as a constant. */
  private mayHoldObject(decl: Decl): boolean {
    if (decl.kind !== 'var' || typesNamedBy(decl).length === 0 || isPool(decl)) return false;
    const type = typeOfVariable(decl);
    if (isFunction(type)) return mayHoldClosure(decl);
    return !isPlainData(type) || this.alterersOf(decl).length > 0;
  }

  /** Plain data is copied when it is read, so only code that writes it or points to it can alter it. */
  private mayAlter({ holder }: SharedValue, one: RecordedCase): boolean {
    const decl = this.code.presentOf(holder);
    const type = decl && typeOfVariable(decl);
    if (!decl || isFunction(type) || !isPlainData(type)) return true;
    return this.alterersOf(decl).some((user) => this.code.declsRunBy(one).has(user));
  }

  private readonly alterersOf = memoize((variable: Decl) => {
    const address = new RegExp(`&\\(?(\\w+\\.)?${variable.name}`);
    const alters = (user: Decl | undefined): boolean =>
      !!user && (address.test(user.file.text.slice(user.start, user.end)) || isWrittenBy([user], variable, () => true));
    return this.graph.using(variable.name).filter((user) => alters(this.code.presentOf(user)));
  });

  private readonly typesOfVariables = once(() => {
    const types = closureOf(this.variables().flatMap(typesNamedBy), typesIn);
    return new Set([...types].map(this.code.recordedOf));
  });

  private readonly partsOf: (type: Decl) => Set<Decl> = memoize((type) => closureOf([type], typesIn));

  // Order

  private readonly lineageOf: (one: RecordedCase) => RecordedCase[] = memoize((one) => [
    one,
    ...(one.name === '' ? [] : this.lineageOf(this.cases[one.parent] as RecordedCase)),
  ]);

  /** Rows may come in any order, and a parallel test waits for all the others. */
  private mayFollow(one: RecordedCase, other: RecordedCase): boolean {
    if (one === other || one.name === '' || other.name === '') return false;
    const [own, theirs] = [this.testOf(one), this.testOf(other)];
    return own.index >= theirs.index || own.isParallel;
  }

  private readonly testOf = memoize((one: RecordedCase) => this.placeInOrder(this.lineageOf(one).at(-2) ?? one));

  private readonly placeInOrder = memoize((test: RecordedCase) => ({
    index: this.cases.indexOf(test),
    isParallel: this.graph
      .using('Parallel')
      .some(({ blocks }) => blocks.some((block) => this.code.executed(test, block))),
  }));
}

function typesIn(decl: Decl): Decl[] {
  return linksOf(decl, decl.file).decls.filter(({ kind }) => kind === 'type');
}

/** Those that its declaration names, and those in the signatures of the functions that its initialiser calls. */
function typesNamedBy(variable: Decl): Decl[] {
  const { decls } = linksOf(variable, variable.file);
  const called = decls.filter(({ name }) => variable.initialiser?.some((step) => step.replace(/.*\./, '') === name));
  const results = called.flatMap((func) =>
    typesIn(func).filter(({ name }) => func.signatureNames?.some((used) => used.replace(/.*\./, '') === name)),
  );
  return [...typesIn(variable), ...results];
}

/** A value of an unknown type may have the field, and so may one that has the type as a part. */
function selectsField(
  { nodes }: Block,
  reader: Decl,
  type: Decl,
  field: string,
  partsOf: (type: Decl) => Set<Decl>,
): boolean {
  const within = localsOf(reader);
  const mayBeOfType = (operand: Node | undefined): boolean => {
    const known = within && withoutPointer(staticTypeOf(operand, within));
    return known?.kind === 'named' ? partsOf(known.decl).has(type) : known?.kind !== 'library';
  };
  return nodes.some(
    (node) =>
      node.type === 'selector_expression' &&
      child(node, 'field')?.text === field &&
      mayBeOfType(child(node, 'operand')),
  );
}
