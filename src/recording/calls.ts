// The call that some blocks were part of. A recording has no stack traces, so this is worked out from names, among the
// code that the case executed: first upwards to the test code, and then downwards from all that was met.

import { flowsFrom, operandsOf } from '../effects/flow.ts';
import { type Operation, operationsOf } from '../effects/operations.ts';
import { ANSWERS_REQUEST, KEEPS_RESULT, PASSES_REQUEST_ON } from '../known/effects.ts';
import { linksOf } from '../program/links.ts';
import { localsOf } from '../program/locals.ts';
import { type Decl, isSuiteTest, isTest } from '../program/program.ts';
import { calleeOf, functionIn } from '../program/types.ts';
import { maySelect } from '../reach/edges.ts';
import { addTo, closureOf, ensure, memoize, once } from '../support/collections.ts';
import { child, childrenIn, importedName, type Node, parametersIn, walk } from '../syntax/node.ts';
import { type Uses, usesOf } from '../syntax/uses.ts';
import { unionOfBlocks } from './bits.ts';
import { type Block, usesOfBlock } from './blocks.ts';
import type { NumberedBlock, NumberedCode, NumberedDecl } from './numbered.ts';
import type { RecordedBinary, RecordedCase } from './types.ts';

export interface Call {
  /** The blocks that it was asked about, and those that led to them. */
  leading: Set<NumberedBlock>;
  /** The operations of test code that are given its result, or one of its functions. */
  fed: Operation[];
  /** Blocks and package variables that handed a part of it to a library that keeps results. */
  keepers: { blocks: NumberedBlock[]; variables: Decl[] };
  /** Whether one of the case's blocks may have been part of it. */
  holds(block: NumberedBlock): boolean;
  /** The declarations that led to them, and those that these name. */
  near(): Set<NumberedDecl>;
}

/** A declared function or a literal. */
interface RecordedFunction {
  decl: Decl;
  isHandler: boolean;
  /** For a literal, the block that holds it, unless that is new. */
  outer?: NumberedBlock[];
  /** With those of the literals in it. */
  blocks: NumberedBlock[];
}

/** Who names whom, in the code that one binary executed. */
export class CallGraph {
  readonly decls: NumberedDecl[];
  private readonly code: NumberedCode;
  private readonly dirs: string[];
  /** Each case has a list of blocks of its own. */
  private readonly calls = new Map<NumberedBlock[], Call>();
  private readonly functions = new Map<Node, RecordedFunction>();
  private readonly naming = new Map<NumberedDecl, Map<Decl | string, NumberedBlock[]>>();
  private readonly feeding = new Map<Decl, Map<string, Operation[]>>();

  constructor(code: NumberedCode, { cases, dirs }: RecordedBinary) {
    this.code = code;
    this.dirs = dirs;
    const blocks = unionOfBlocks(cases.map((one) => one.blocks));
    this.decls = [...code.declsRunBy({ name: '', parent: 0, seconds: 0, inputs: {}, blocks })];
  }

  private readonly index = once(() => {
    const [byWord, methods] = [new Map<string, NumberedDecl[]>(), new Map<string, NumberedDecl[]>()];
    for (const old of this.decls) {
      const { names = [], selectors = [], kind, name = '' } = this.code.presentOf(old) ?? {};
      for (const word of new Set([...selectors, ...names.flatMap((used) => used.split(/[.:]/))]))
        addTo(byWord, word, old);
      if (kind === 'method') addTo(methods, name, old);
    }
    return { byWord, methods };
  });

  /** The executed declarations that use a word, as a name or a selector. */
  using(word: string): NumberedDecl[] {
    return this.index().byWord.get(word) ?? [];
  }

  /** The blocks of `user` that name a declaration, or select a method of its name. */
  blocksNaming(user: NumberedDecl, target: Decl | string): NumberedBlock[] {
    return ensure(
      ensure(this.naming, user, () => new Map()),
      target,
      () => {
        const decl = this.code.presentOf(user);
        if (!decl || !names(decl, decl, target)) return [];
        const name = typeof target === 'string' ? target : target.name;
        const passes = (block: Block): boolean =>
          names(usesOfBlock(block), decl, target) &&
          (!mustBeCalled(target) || block.nodes.some((node) => calls(node, name)));
        return this.code.blocksWhere(user, passes);
      },
    );
  }

  callOf(one: RecordedCase, blocks: NumberedBlock[]): Call {
    return ensure(this.calls, blocks, () => this.findCall(one, blocks));
  }

  private findCall(one: RecordedCase, blocks: NumberedBlock[]): Call {
    const { code } = this;
    const ran = code.declsRunBy(one);
    const leading = new Set(blocks);
    const asked = new Set(blocks);
    const [visited, functions] = [new Set<RecordedFunction>(), new Set<RecordedFunction>()];
    const [fed, keepers]: [Operation[], Call['keepers']] = [[], { blocks: [], variables: [] }];
    const inRequest = new Set<NumberedBlock>();
    let isWholeCase = false;

    for (const block of leading) {
      for (const func of this.functionsAround(block).filter((other) => !visited.has(other))) {
        const { decl, isHandler, outer } = func;
        visited.add(func);
        // Test code makes the calls. What it does with their results is in `fed`.
        if (!decl.file.isTest || asked.has(block)) functions.add(func);
        if (!outer && isCase(decl)) continue;

        const named = outer ? (isHandler ? [] : outer) : this.mentionsOf(decl, one);
        const mentions = isHandler ? [...named, ...this.mentionsOf(PASSES_REQUEST_ON, one)] : named;
        keepers.blocks.push(...mentions.filter((mention) => this.keepsResult(mention)(outer ? undefined : decl.name)));
        keepers.variables.push(...(isHandler ? [] : this.variablesKeeping(decl)));
        const callers = mentions.filter((mention) => code.executed(one, mention));
        const isInRequest = isHandler || inRequest.has(block);
        for (const caller of callers.filter((other) => !leading.has(other))) {
          leading.add(caller);
          if (isInRequest) inRequest.add(caller);
        }
        for (const owner of new Set(outer ? [] : callers.map((caller) => caller.owner)))
          fed.push(...this.operationsFedBy(decl.name, code.presentOf(owner)));
        // A library called it, or it was called as a value: that may have been in any of the case's calls.
        if (callers.length === 0 && !isInRequest && !isCase(decl) && outer?.length !== 0) isWholeCase = true;
      }
    }

    const hasRun = (old: NumberedDecl): boolean => ran.has(old);
    const own = once(() => new Set([...functions].flatMap((func) => func.blocks)));
    const named = once(() => {
      const lists = new Set([...own()].filter((block) => code.executed(one, block)).map(this.calleesOfBlock));
      return new Set([...[...lists].flat(), ...fed.flatMap(this.calleesOfOperation)].filter(hasRun));
    });
    const beneath = once(() => closureOf(named(), (old) => this.calleesOf(old).filter(hasRun)));
    return {
      leading,
      fed,
      keepers,
      holds: (block) => isWholeCase || own().has(block) || beneath().has(block.owner),
      near: once(() => new Set([...[...functions].flatMap((func) => func.blocks[0]?.owner ?? []), ...named()])),
    };
  }

  /** The blocks that may call a function, or any method of a name. */
  private mentionsOf(target: Decl | string, one: RecordedCase): NumberedBlock[] {
    const ran = this.code.declsRunBy(one);
    const mentions: NumberedBlock[] = [];
    for (const user of this.callersOf(target)) {
      if (!ran.has(user) && !this.mayKeep(user)) continue;
      const [entry] = user.blocks;
      if (entry && this.isPlain(user) && this.code.executed(one, entry)) mentions.push(entry);
      else for (const block of this.blocksNaming(user, target)) mentions.push(block);
    }
    return mentions;
  }

  private readonly callersOf = memoize((target: Decl | string) => {
    const name = typeof target === 'string' ? target : target.name;
    return this.using(name).filter((user) => {
      const decl = this.code.presentOf(user);
      if (!decl || !names(decl, decl, target) || (mustBeCalled(target) && !textOf(decl).includes(`${name}(`)))
        return false;
      return typeof target === 'string' || target.kind !== 'method' || maySelect(decl, target);
    });
  });

  private readonly mayKeep = memoize((old: NumberedDecl) => {
    const decl = this.code.presentOf(old);
    return (
      !!decl && linksOf(decl, decl.file).libraries.some(({ path, member }) => KEEPS_RESULT.test(`${path}.${member}`))
    );
  });

  /** Whether its first block can stand for all of it, which saves parsing it. */
  private readonly isPlain = memoize((old: NumberedDecl) => {
    const decl = this.code.presentOf(old);
    const keeps = old.recorded.effects?.some(({ kind }) => kind === 'keeps') ?? true;
    if (!decl || decl.kind === 'var' || keeps || this.mayKeep(old) || this.code.isEdited(old)) return false;
    return !(namesRequest(decl, decl.names) && /.func\s*\(/s.test(textOf(decl)));
  });

  /** The innermost function. An edited block may have been in any that has new blocks. */
  private readonly functionsAround: (block: NumberedBlock) => RecordedFunction[] = memoize((block) => {
    const { code } = this;
    const { owner } = block;
    const decl = code.presentOf(owner);
    if (!decl) return [];
    const whole = [{ decl, isHandler: namesRequest(decl, decl.signatureNames), blocks: owner.blocks }];
    if (block === owner.blocks[0] && this.isPlain(owner)) return whole;
    const same = code.syntaxOf(owner).get(block);
    const describe = ({ func, outer }: Block): RecordedFunction =>
      ensure(this.functions, func, () => ({
        decl,
        isHandler: answersRequest(func),
        outer: outer && owner.blocks.filter(({ id }) => id === outer.id),
        blocks: code.blocksWhere(owner, ({ at }) => func.start <= at && at < func.end),
      }));
    const around = [...new Set((same ? [same] : code.newBlocksIn(owner)).map(describe))];
    return around.length > 0 ? around : whole;
  });

  private readonly calleesOfBlock = memoize((block: NumberedBlock) => {
    const { owner } = block;
    const [decl, syntax] = [
      this.code.presentOf(owner),
      this.isPlain(owner) ? undefined : this.code.syntaxOf(owner).get(block),
    ];
    return decl && syntax ? this.calleesIn(usesOfBlock(syntax), decl) : this.calleesOf(owner);
  });

  private readonly calleesOfOperation = memoize(({ node, within }: Operation) =>
    this.calleesIn(usesOf(childrenIn(node, 'function')), within.decl),
  );

  private readonly calleesOf = memoize((old: NumberedDecl) => {
    const decl = this.code.presentOf(old);
    return decl ? this.calleesIn(decl, decl) : [];
  });

  private calleesIn(uses: Uses, { file }: Decl): NumberedDecl[] {
    const { decls, selectors } = linksOf(uses, file);
    // A variable may hold a function that its initialiser names.
    const held = decls.flatMap((decl) => (decl.kind === 'var' ? linksOf(decl, decl.file).decls : []));
    return [
      ...[...decls, ...held].flatMap((decl) => this.code.recordedOf(decl) ?? []),
      ...selectors.flatMap((name) => this.index().methods.get(name) ?? []),
    ];
  }

  private operationsFedBy(callee: string, caller: Decl | undefined): Operation[] {
    if (!caller?.file.isTest) return [];
    const isFed = ({ kind, node, values, within }: Operation): boolean =>
      (kind === 'call' ? operandsOf(node, within) : values).some(
        (value) => value && flowsFrom(value, within, (inner) => (child(inner, 'field') ?? inner).text === callee),
      );
    return ensure(
      ensure(this.feeding, caller, () => new Map()),
      callee,
      () => operationsOf(caller).filter(isFed),
    );
  }

  /** Whether a block hands a function of some name, or any function, to a library that keeps its result. */
  private readonly keepsResult = memoize((block: NumberedBlock) => {
    const nodes = (this.mayKeep(block.owner) && this.code.syntaxOf(block.owner).get(block)?.nodes) || [];
    const keepers = nodes.filter((node) => KEEPS_RESULT.test(importedName(node) ?? ''));
    const decl = this.code.presentOf(block.owner);
    const calls = nodes.filter((node) => keepers.some((keeper) => keeper === child(node, 'function')));
    const within = decl && calls.length > 0 && calls.length === keepers.length && localsOf(decl);
    return memoize((name: string | undefined): boolean => {
      if (!within || name === undefined) return keepers.length > 0;
      const isNamed = (node: Node): boolean => (child(node, 'field') ?? node).text === name;
      return calls
        .flatMap((call) => childrenIn(call, 'arguments'))
        .some((given) =>
          functionIn(given, within).kind === 'declared' ? isNamed(given) : flowsFrom(given, within, isNamed),
        );
    });
  });

  /** `var load = sync.OnceValue(read)`, or whatever else an initialiser hands a function to a library for. */
  private readonly variablesKeeping = memoize((func: Decl) => {
    const isVisible = ({ file }: Decl): boolean => /^[A-Z]/.test(func.name) || file.dir === func.file.dir;
    const users = func.kind === 'var' ? [func] : (this.variablesByWord().get(func.name) ?? []).filter(isVisible);
    return users.filter((user) => (user === func || names(user, user, func)) && handsToLibrary(user, func));
  });

  private readonly variablesByWord = once(() => {
    const byWord = new Map<string, Decl[]>();
    for (const { decls } of this.dirs.flatMap((dir) => this.code.program.packageAt(dir).files))
      for (const variable of decls.filter(({ kind }) => kind === 'var'))
        for (const word of new Set(variable.names.flatMap((used) => used.split(/[.:]/)))) addTo(byWord, word, variable);
    return byWord;
  });
}

function handsToLibrary(variable: Decl, func: Decl): boolean {
  const within = localsOf(variable);
  let found = false;
  const isGiven = (value: Node): boolean =>
    value.type === 'func_literal' || (child(value, 'field') ?? value).text === func.name;
  if (within)
    walk(within.syntax, (node) => {
      const isCall = node.type === 'call_expression' && calleeOf(node, within).kind === 'library';
      found ||= KEEPS_RESULT.test(importedName(node) ?? '') || (isCall && childrenIn(node, 'arguments').some(isGiven));
      return node.type !== 'func_literal';
    });
  return found;
}

function names(uses: Uses, { file }: Decl, target: Decl | string): boolean {
  const { decls, selectors } = linksOf(uses, file);
  if (typeof target === 'string') return selectors.includes(target);
  return target.kind === 'method' ? selectors.includes(target.name) : decls.includes(target);
}

function calls(node: Node, name: string): boolean {
  return node.field === 'function' && (child(node, 'field') ?? node).text === name;
}

/** Code that only registers a handler does not call it. */
function mustBeCalled(target: Decl | string): boolean {
  return typeof target === 'string' || namesRequest(target, target.signatureNames);
}

function namesRequest({ file }: Decl, used: string[] = []): boolean {
  return used.some((name) => {
    const [qualifier = '', member] = name.split('.');
    return member !== undefined && ANSWERS_REQUEST.test(`${file.importNamed(qualifier)}.${member}`);
  });
}

function textOf({ file, start, end }: Decl): string {
  return file.text.slice(start, end);
}

function answersRequest(func: Node | undefined): boolean {
  return parametersIn(child(func, 'parameters')).some(({ type }) => ANSWERS_REQUEST.test(importedName(type) ?? ''));
}

export function isCase(decl: Decl): boolean {
  return isTest(decl) || isSuiteTest(decl);
}
