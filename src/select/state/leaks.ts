import { methodsNamed, variableWritten } from '../../effects/mutation.ts';
import { linksOf, resolve } from '../../program/links.ts';
import type { Decl } from '../../program/program.ts';
import { ensure } from '../../support/collections.ts';
import { Mark } from '../../syntax/uses.ts';
import type { Write } from '../../syntax/writes.ts';
import { holdsStatefulClosure } from './closures.ts';
import { keyWritten, type StateKey, variableKey } from './keys.ts';
import { canBeCleared, initialiserOf, isSetAtStart, onlyReplaces, startsAs } from './resets.ts';

/** How many calls into other packages we look for a write. Within a package, we follow them all. */
const PACKAGES_DEEP = 3;

/** The state that some code changes and does not set back, itself or through its calls. */
export const leaksOf: LeakFinder = finderOf(directLeaksOf);

/** Rows are independent unless they visibly write. Code under test that lends a list to a function, to sort it say, does not. */
export const visibleLeaksOf: LeakFinder = finderOf((decl) =>
  directLeaksOf({ ...decl, writes: decl.writes?.filter((write) => decl.file.isTest || !lendsList(write, decl)) }),
);

type LeakFinder = (decl: Decl, depth?: number) => Set<StateKey>;

function finderOf(direct: (decl: Decl) => StateKey[]): LeakFinder {
  const known = new WeakMap<Decl, Set<StateKey>[]>();
  const find: LeakFinder = (decl, depth = PACKAGES_DEEP) => {
    const byDepth = ensure(known, decl, () => []);
    const remembered = byDepth[depth];
    if (remembered) return remembered;
    // Entered before the calls are followed, so that recursion ends.
    const leaks = new Set(direct(decl));
    byDepth[depth] = leaks;
    for (const callee of calleesOf(decl, depth > 0)) {
      for (const key of find(callee, callee.file.dir === decl.file.dir ? depth : depth - 1)) leaks.add(key);
    }
    if (leaks.size > 0) for (const key of undoneBy(decl)) leaks.delete(key);
    return leaks;
  };
  return find;
}

export function directLeaksOf(decl: Decl): StateKey[] {
  const written = (decl.writes ?? []).flatMap((write) => {
    const key = write.scope === 'lazy' || isUndone(write, decl) ? undefined : keyWritten(write, decl);
    return key === undefined || onlyReplaces(write, decl) ? [] : key;
  });
  return [...written, ...unsetBy(decl), ...(holdsStatefulClosure(decl) ? [variableKey(decl)] : [])];
}

function lendsList({ root, via }: Write, decl: Decl): boolean {
  const variable = via && via.argument > 0 && !via.borrowed ? variableWritten({ root }, decl) : undefined;
  return variable !== undefined && initialiserOf(variable).startsWith('[]');
}

function isUndone(write: Write, decl: Decl): boolean {
  if (write.resetTo === undefined) return write.scope === 'contained';
  const variable = variableWritten({ root: write.root }, decl);
  return !variable || startsAs(variable, write.resetTo, decl);
}

/** `defer os.Unsetenv("REGION")` takes away the value that TestMain gave it. */
function unsetBy(decl: Decl): StateKey[] {
  const unsaved = decl.deferred?.includes('os.Unsetenv')
    ? decl.restores?.filter((root) => root.startsWith(Mark.readsEnv) && !decl.marks.includes(root))
    : undefined;
  return (unsaved ?? []).flatMap((root) => keyWritten({ root }, decl) ?? []).filter((key) => isSetAtStart(key, decl));
}

function undoneBy(decl: Decl): StateKey[] {
  const stillWritten = new Set(directLeaksOf(decl));
  const restored = (decl.restores ?? []).flatMap((root) => keyWritten({ root }, decl) ?? []);
  const cleaners = (decl.deferred ?? []).flatMap((name) =>
    name.startsWith('.') ? methodsNamed(name, decl.file) : resolve(name, decl.file).decls,
  );
  return [
    ...restored.filter((key) => !stillWritten.has(key)),
    ...cleaners.flatMap((cleaner) =>
      [...leaksOf(cleaner, 0)].filter((key) => takesValue(cleaner) || canBeCleared(key, decl)),
    ),
  ];
}

function takesValue({ file, name, start, end }: Decl): boolean {
  return !file.text.slice(start, end).split('\n', 1)[0]?.includes(` ${name}()`);
}

/** The functions that it names, and the methods that it names of the types in sight. */
function calleesOf(decl: Decl, beyondItsPackage: boolean): Decl[] {
  const { file } = decl;
  const names = beyondItsPackage
    ? decl.names
    : decl.names.filter((name) => file.importNamed(name.replace(/\..*/, '')) === undefined);
  const { decls, selectors } = beyondItsPackage ? linksOf(decl, file) : linksOf({ ...decl, names }, file);
  // A variable's initialiser has run before any test, but the functions that it holds have not.
  const functions = decls.filter(
    (callee) =>
      callee.kind === 'func' || (callee.kind === 'var' && (!callee.initialiser || holdsStatefulClosure(callee))),
  );
  const inSight = decls.flatMap((named) => {
    const near = (named.kind === 'func' ? named.signatureNames : named.kind === 'var' ? named.names : undefined) ?? [];
    return [named, ...near.flatMap((name) => (name.includes('.') ? [] : resolve(name, named.file).decls))];
  });
  const methods = [...new Set(inSight.filter(({ kind }) => kind === 'type'))].flatMap((type) => {
    const all = type.file.program.packageAt(type.file.dir).methodsOf(type, type.file.dir === file.dir && file.isTest);
    return type.file.isTest && decl.kind !== 'method' ? all : all.filter(({ name }) => selectors.includes(name));
  });
  const registrations = decl.names.some((name) => /\b(RunSpecs|TestingT)$/.test(name))
    ? file.program.packageAt(file.dir).lookup('_', file.view)
    : [];
  return [...functions, ...methods, ...registrations].filter(
    (callee) => callee.file.program === file.program && (beyondItsPackage || callee.file.dir === file.dir),
  );
}
