import { resolve } from '../program/links.ts';
import type { Decl, SourceFile } from '../program/program.ts';
import { ensure } from '../support/collections.ts';
import { ASSIGNMENT, type Passing, type Write, writesOf } from '../syntax/writes.ts';

/** How many calls deep we look for a write to an argument. */
const DEPTH = 3;

/** Methods of libraries that, by their names, change their receiver. */
const CHANGING_METHOD =
  /^(Write|Read|Unread|Add|Set|Unset|Store|Swap|CompareAndSwap|LoadOrStore|LoadAndDelete|Push|Pop|Put|Insert|Append|Remove|Delete|Del|Clear|Reset|Truncate|Seek|Inc|Dec|Incr|Decr|Next|Scan|Exec|Create|Update|Save|Register|Handle|Use|Enqueue|Dequeue|Encode|Decode|Advance|Grow|Close|Expect|On|Observe|Mkdir|Rename|Post|Commit|Flush)([A-Z\d]|$)/;
/** Functions of libraries that change their first argument. */
const CHANGING_FUNCTION =
  /^(fmt\.F(print|scan)\w*|io\.(Copy\w*|WriteString|ReadAll|ReadFull)|sort\.(Sort|Stable|Slice|SliceStable|Strings|Ints|Float64s)|slices\.(Sort|SortFunc|SortStableFunc|Reverse)|maps\.(Copy|DeleteFunc)|container\/heap\.\w+|sync\/atomic\.(Add|Store|Swap|Compare|And|Or)\w*|os\.(WriteFile|Create|Remove\w*|Mkdir(All)?|Rename|Truncate))$/;
/** The steps that make a `time.Time`, whose `Add` changes nothing. */
const MAKES_TIME = /^(time\.(Parse\w*|Date|Now|Unix\w*)|[\w.]*\.(Add|UTC)|!)$/;
const CHANGING_BUILTIN = new Set(['delete', 'clear', 'copy', 'close']);
/** Libraries that only look at what they are given. */
export const ONLY_READS =
  /^(fmt\.(?!F|Sscan|Scan)|errors\.(?!As)|reflect\.(DeepEqual|TypeOf)$|(strings|bytes|strconv|unicode(\/utf8)?|math|path|path\/filepath)\.|encoding\/\w+\.Marshal|(slices|maps)\.(Equal|Contains|Index|Clone))|\/(assert|require|cmp)\.(?!ErrorAs)/;

const ownWrites = new WeakMap<Decl, Write[]>();

/** Whether a call in `file` visibly changes the value that it is given. */
export function changesArgument(passing: Passing, file: SourceFile, depth: number = DEPTH): boolean {
  const { callee, argument, borrowed } = passing;
  if (callee === ASSIGNMENT.callee) return true;
  const { decls, library } = callee.startsWith('.')
    ? { decls: methodsNamed(callee, file), library: undefined }
    : resolve(callee, file);
  if (depth > 0 && decls.some((decl) => writesParameter(decl, argument, depth))) return true;
  if (callee.startsWith('.')) {
    return argument === 0
      ? decls.length === 0 && CHANGING_METHOD.test(callee.slice(1))
      : /^\.(Decode|Scan|Unmarshal)/.test(callee);
  }
  if (!library) return decls.length === 0 && argument === 1 && CHANGING_BUILTIN.has(callee);
  const name = `${library.path}.${library.member}`;
  return (argument === 1 && CHANGING_FUNCTION.test(name)) || (borrowed === true && !ONLY_READS.test(name));
}

/** Without types, a method may be any of that name in the file's package or its imports. */
export function methodsNamed(key: string, file: SourceFile): Decl[] {
  const { program } = file;
  const imported = file.facts.imports.flatMap(({ path }) => program.imported(path) ?? []);
  return [
    ...program.packageAt(file.dir).lookup(key, file.view),
    ...imported.flatMap((pkg) => pkg.lookup(key, file.isTest && pkg.dir === file.dir ? 'test' : 'source')),
  ];
}

/** The package variable that a write of `decl` changes, if it does. */
export function variableWritten(write: Write, decl: Decl): Decl | undefined {
  if (write.root.includes(':')) return undefined;
  const named = resolve(write.root.replace('()', ''), decl.file).decls;
  const gotten = ({ returns, file }: Decl): Decl[] =>
    returns && (returns.isReference || write.via?.callee !== ASSIGNMENT.callee)
      ? resolve(returns.name, file).decls
      : [];
  const variable = (write.root.endsWith('()') ? named.flatMap(gotten) : named).find(({ kind }) => kind === 'var');
  if (write.via?.callee === '.Add' && variable?.initialiser?.every((step) => MAKES_TIME.test(step))) return undefined;
  return variable && (!write.via || changesArgument(write.via, decl.file)) ? variable : undefined;
}

/** Whether any code of its own package, or of the one in `testedDir`, may change a variable, even for a while. */
export function isEverWritten(variable: Decl, testedDir: string): boolean {
  const { program, dir } = variable.file;
  const files = [...new Set([dir, testedDir])].flatMap((folder) => program.packageAt(folder).files);
  const users = files.flatMap((file) => file.using(variable.name));
  return users.some((user) => {
    const named = (root: string): boolean => root.replace(/.*\./, '') === variable.name;
    return (
      user.restores?.some(named) ||
      user.writes?.some((write) => named(write.root) && variableWritten(write, user) === variable)
    );
  });
}

function writesParameter(decl: Decl, argument: number, depth: number): boolean {
  const writes = ensure(ownWrites, decl, () => {
    const node = decl.file.syntaxOf(decl);
    return node ? writesOf(node).writes : [];
  });
  return writes.some(
    ({ root, via, scope }) =>
      root === `$${argument}` && scope !== 'lazy' && (!via || changesArgument(via, decl.file, depth - 1)),
  );
}
