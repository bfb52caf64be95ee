import { frameworkRegisteredBy } from '../cases/frameworks/registrations.ts';
import { ONLY_READS, variableWritten } from '../effects/mutation.ts';
import { linksOf, resolve } from '../program/links.ts';
import { type Decl, isTestMain, type Package, type SourceFile } from '../program/program.ts';
import { ensure } from '../support/collections.ts';
import type { Write } from '../syntax/writes.ts';

/** What a declaration can do before any test runs: `anything`, or only `panic`. */
export type StartUpEffect = 'anything' | 'panic' | undefined;

const CANNOT_FAIL =
  /^(errors\.New|fmt\.(Errorf|Sprint\w*)|sync\.Once\w+|time\.Duration|new|len|cap|append|string|u?int\d*|byte|rune|float\d+|bool|any|error)$/;
const PURE_LIBRARY =
  /^(errors|fmt|strings|strconv|bytes|bufio|io|io\/fs|embed|unicode(\/\w+)?|regexp(\/syntax)?|math(\/(big|bits|cmplx))?|time|sort|slices|maps|cmp|iter|reflect|sync(\/atomic)?|context|(text|html)\/template|net\/(url|netip)|path(\/filepath)?|encoding\/(?!gob)\w+|container\/\w+|hash\/\w+|testing(\/fstest)?|unsafe|github\.com\/(MakeNowJust\/heredoc(\/v2)?|pkg\/errors|stretchr\/testify\/(assert|require)))$/;
const PURE_MEMBER =
  /^(os\.(Getenv|LookupEnv|Err\w+)|net\.(Parse\w+|IP\w*)|net\/http\.(Status|Method|CanonicalHeaderKey|Header)\w*|runtime\.(GOOS|GOARCH|NumCPU))$/;
/** Those of them whose objects can be changed. */
const HOLDS_STATE =
  /^((text|html)\/template|bytes|bufio|math\/big|sync(\/atomic)?|net\/url|(container|hash)\/\w+|reflect|testing\/fstest)$/;
/** Those of them that call the functions that they are given. */
const CALLS_BACK = /^(sort|slices|maps|iter|reflect)\.|^(strings|bytes)\.(Map|\w+Func)$|^(io\/fs|path\/filepath)\.Walk/;
/** Methods that, by their names, leave their receiver as it is. */
const LOOKS_ONLY =
  /^\.(Match|Find|Replace|Split|Subexp|NumSubexp|String|Error|Len|Get|Has|Is|Equal|Contains|Clone|Format|Lookup)([A-Z]|$)/;
/** Past this many declarations, we no longer try to show that an initialiser is harmless. */
const MOST_EXAMINED = 200;

const effects = new WeakMap<Decl, StartUpEffect>();
const startUps = new WeakMap<SourceFile, Decl[]>();

export function startUpEffectOf(decl: Decl): StartUpEffect {
  if (decl.kind === 'func') return decl.name === 'init' || isTestMain(decl) ? 'anything' : undefined;
  const steps = decl.initialiser;
  if (!steps) return undefined;
  return ensure(effects, decl, () => {
    if (frameworkRegisteredBy(decl)) return 'panic';
    if (changesAnotherVariable(decl)) return 'anything';
    const found = steps.map((step) => effectOfStep(step, decl));
    return found.includes('anything') ? 'anything' : found.find(Boolean);
  });
}

export function hasStartUpEffect(decl: Decl): boolean {
  return startUpEffectOf(decl) === 'anything';
}

/** The code of a package that runs, to some effect, in every binary that links it. */
export function startUpCodeOf(pkg: Package, withTests: boolean): Decl[] {
  return (withTests ? pkg.files : pkg.sourceFiles).flatMap((file) =>
    ensure(startUps, file, () =>
      /\bfunc\s+(init|TestMain)\b|(^ *|; *)var\b/m.test(file.text) ? file.decls.filter(hasStartUpEffect) : [],
    ),
  );
}

function effectOfStep(step: string, decl: Decl): StartUpEffect {
  if (step === '!') return 'panic';
  const { decls, library, selector } = /^[.?]/.test(step)
    ? { decls: [], library: undefined, selector: step }
    : resolve(step, decl.file);
  if (selector !== undefined) return isHarmless([decl]) ? 'panic' : 'anything';
  if (library) {
    if (CANNOT_FAIL.test(`${library.path}.${library.member}`)) return undefined;
    const callsBack = CALLS_BACK.test(`${library.path}.${library.member}`);
    return isPure(library) && (!callsBack || isHarmless([decl])) ? 'panic' : 'anything';
  }
  if (decls.length === 0)
    return CANNOT_FAIL.test(step) ? undefined : /^(make|min|max|complex|real|imag)$/.test(step) ? 'panic' : 'anything';
  if (decls.every(({ kind }) => kind === 'type')) return undefined;
  // A function that is given to another may be called by it.
  const mayCallBack = decls.some(({ file, start, end }) =>
    /^[^{]*\(.*\bfunc\(/s.test(file.text.slice(start, end).split('{\n')[0] ?? ''),
  );
  return isHarmless(mayCallBack ? [decl] : decls) ? 'panic' : 'anything';
}

/** Whether some code, and all that it can call, keeps to its own values. */
function isHarmless(roots: Decl[]): boolean {
  const seen = new Set(roots);
  for (const decl of seen) {
    const links = linksOf(decl, decl.file);
    const writes = decl.writes?.some((write) =>
      write.root.startsWith('env:') || !write.via ? !write.root.startsWith('lib:') : mayChangeVariable(write, decl),
    );
    if (writes || decl.bodiless || decl.restores || seen.size > MOST_EXAMINED || !links.libraries.every(isPure))
      return false;
    for (const next of links.decls) seen.add(next);
    if (decl.kind === 'type')
      for (const method of decl.file.program.packageAt(decl.file.dir).methodsOf(decl, false)) seen.add(method);
  }
  return true;
}

/** `var _ = json.Unmarshal(data, &config)`. What a closure in the initialiser does, it does later. */
function changesAnotherVariable(decl: Decl): boolean {
  const isRun = (callee: string): boolean =>
    decl.initialiser?.some((step) => step === callee || (callee.startsWith('.') && step.endsWith(callee))) ?? false;
  return decl.writes?.some((write) => write.via && isRun(write.via.callee) && mayChangeVariable(write, decl)) ?? false;
}

/**
 * Start-up code runs once for all tests, so a library's object counts as changed by whatever may change it:
 *
 *     var root = template.New("root")
 *     var _ = template.Must(root.New("greeting").Parse("Hello"))
 */
function mayChangeVariable(write: Write, decl: Decl): boolean {
  if (variableWritten(write, decl)) return true;
  const { root, via } = write;
  const variable = via && !root.includes(':') && resolve(root, decl.file).decls.find(({ kind }) => kind === 'var');
  if (!variable || variable.embeds || LOOKS_ONLY.test(via.callee)) return false;
  const { library } = resolve(via.callee, decl.file);
  if (library && ONLY_READS.test(`${library.path}.${library.member}`)) return false;
  return linksOf(variable, variable.file).libraries.some(({ path }) => HOLDS_STATE.test(path));
}

function isPure({ path, member }: { path: string; member: string }): boolean {
  return PURE_LIBRARY.test(path) || PURE_MEMBER.test(`${path}.${member}`);
}
