import { resolve } from '../../program/links.ts';
import type { Decl } from '../../program/program.ts';
import type { Binary } from '../../reach/binary.ts';
import { Frame } from '../../reach/frame.ts';
import { memoize } from '../../support/collections.ts';
import { keysRead, keyWritten, type StateKey, variableKey } from './keys.ts';
import { initialiserOf, isSetAtStart } from './resets.ts';

/** Initialisers whose values nothing can change. */
const MAKES_CONSTANT = /^(errors\.New|fmt\.Errorf|regexp\.MustCompile|!)$/;

const PLAIN_TYPE = /^(bool|string|u?int\d*|byte|rune|float\d+|error|time\.(Duration|Time))$/;
const MAKES_PLAIN_VALUE = /^(flag|strings|strconv|time|path|filepath|heredoc|errors|fmt|regexp)\.|^os\.Getenv$|^!$/;

/** What each test of a binary can do with the state that outlives it. */
export class TestState {
  private readonly frameOf: (test: Decl) => Frame;

  constructor(binary: Binary) {
    this.frameOf = memoize((test) => new Frame(binary).extend([test]));
  }

  readonly reads: (test: Decl) => Set<StateKey> = memoize((test) => keysRead(this.frameOf(test)));

  /** The package's objects that it reaches. What it does to them, through a getter or a closure, we may not see. */
  readonly handles: (test: Decl) => Set<StateKey> = memoize(
    (test) => new Set([...this.frameOf(test).decls.keys()].filter(holdsObject).map(variableKey)),
  );

  /** Wider than what it visibly leaks: any method that it calls on a package's object may change that object. */
  readonly mayChange: (test: Decl) => Set<StateKey> = memoize(
    (test) => new Set([...this.frameOf(test).decls.keys()].flatMap(mayBeChangedBy)),
  );
}

function holdsObject(decl: Decl): boolean {
  if (decl.kind !== 'var' || decl.embeds) return false;
  const value = initialiserOf(decl);
  // TestMain may have put the name of a folder, or a server's address, in a plain string.
  if (value === '') return decl.names.some((name) => !PLAIN_TYPE.test(name)) || isSetAtStart(variableKey(decl), decl);
  if (value.startsWith('[')) return false;
  return /^&|\{\}$/.test(value) || (decl.initialiser?.some((step) => !MAKES_PLAIN_VALUE.test(step)) ?? false);
}

function mayBeChangedBy(decl: Decl): StateKey[] {
  return (decl.writes ?? []).flatMap((write) => {
    const variable =
      write.via?.argument === 0 ? resolve(write.root, decl.file).decls.find(({ kind }) => kind === 'var') : undefined;
    if (!variable || variable.embeds) return keyWritten(write, decl) ?? [];
    return variable.initialiser?.every((step) => MAKES_CONSTANT.test(step)) ? [] : variableKey(variable);
  });
}
