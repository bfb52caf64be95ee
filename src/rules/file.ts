import { type Cause, fileChanged, seededAt, stepAt } from '../diff/causes.ts';
import type { Finding } from '../model/findings.ts';
import { linksOf } from '../program/links.ts';
import type { Decl, SourceFile } from '../program/program.ts';
import type { Analysis } from '../reach/analysis.ts';
import type { Binary } from '../reach/binary.ts';
import { Search } from '../reach/reach.ts';
import { isStartUpRoot } from '../reach/start-up.ts';
import { Users } from '../reach/users.ts';
import { isWithin } from '../support/paths.ts';
import { listed } from '../support/text.ts';
import { ANY } from '../syntax/file-paths.ts';
import { Mark, type Uses } from '../syntax/uses.ts';
import { isTarget, type Target } from '../toolchain/graph.ts';
import { testsReaching } from './reach.ts';
import { fuzzTargetOf, type Readers } from './readers.ts';
import { accountedFor, type Change, noted, type Rule, wholePackages } from './rule.ts';
import { startUpsReaching } from './start-up.ts';

/** How some code may read changed files. */
interface Reading {
  rule: 'file' | 'unknown-path';
  text: string;
  files: string[];
}

export const fileRule: Rule = {
  name: 'file',
  doc: 'A file runs the cases whose code could name it, and those beside it that open a path we cannot work out.',
  find(change, soFar) {
    const findings = [...corpusEntries(change), ...change.tested.flatMap((target) => readersIn(target, change))];
    return [...findings, ...unreadFiles(change, [...soFar.findings, ...findings])];
  },
};

function corpusEntries(change: Change): Finding[] {
  return change.sorted.other.flatMap((file): Finding[] => {
    const fuzz = fuzzTargetOf(file.path, change);
    const target = fuzz && change.workspace.packageAt(fuzz.file.dir);
    if (!fuzz || !isTarget(target)) return [];
    const reason = { rule: 'file', text: `its corpus has ${file.path}`, chain: [fileChanged(file.path), stepAt(fuzz)] };
    return [{ kind: 'test', package: target, test: fuzz.name, reason }, accountedFor([file])];
  });
}

function unreadFiles({ sorted, aliases }: Change, findings: Finding[]): Finding[] {
  const read = new Set(findings.flatMap((one) => (one.kind === 'files' ? one.paths : [])));
  const linked = new Set([...aliases].flat());
  const unread = sorted.other.filter((file) => !read.has(file.path) && !linked.has(file)).map(({ path }) => path);
  const text = `No test reads ${listed(unread)}, so nothing runs for ${unread.length > 1 ? 'them' : 'it'}.`;
  return unread.length > 0 ? [noted('info', text)] : [];
}

/** The cases of one package that may read a changed file. A path means another file in each package. */
function readersIn(target: Target, analysis: Change): Finding[] {
  const { readers } = analysis;
  const binary = analysis.binaryOf(target);
  const causeIn = (uses: Uses, file: SourceFile): Cause | undefined => {
    const reading = byName(uses, file, binary, readers) ?? byUnknownPath(uses, file, binary, readers);
    if (!reading) return undefined;
    const { rule, text, files } = reading;
    readers.noteRead(target.dir, files);
    const uncached = files.some((one) => !isWithin(target.module.dir, one)) || mayStartProgram(file, binary);
    return { rule, text, steps: () => files.slice(0, 1).map(fileChanged), uncached };
  };
  const seeds = new Map<Decl, Cause>();
  for (const decl of candidatesIn(binary, readers, analysis)) {
    const cause = causeIn(decl, decl.file);
    if (cause) seeds.set(decl, seededAt(decl, cause));
  }
  const findings = selfLoading(target, binary, analysis);
  if (seeds.size > 0) {
    const search = new Search(seeds, new Users(analysis, binary), { causeIn });
    // Go's test cache sees only what is opened while the tests run.
    if ([...search.suspects].some(isStartUpRoot)) for (const cause of seeds.values()) cause.uncached = true;
    findings.push(...startUpsReaching(search, analysis, target), ...testsReaching(search, target, analysis));
  }
  return findings.length > 0 ? [...findings, { kind: 'files', paths: readers.filesReadIn(target.dir) }] : [];
}

/** `import _ "github.com/joho/godotenv/autoload"` reads a file of the package's folder with no code to show for it. */
function selfLoading(target: Target, binary: Binary, { program, readers }: Change): Finding[] {
  const files = readers.ownedBy(target.dir).filter((file) => !/(^|\/)testdata\//.test(file));
  if (files[0] === undefined) return [];
  const library = [...binary.dirs()]
    .flatMap((dir) => program.packageAt(dir).files)
    .filter((file) => binary.holds({ file }) && /\b_\s+"/.test(file.text))
    .flatMap(({ facts }) => facts.imports)
    .find(({ path, alias }) => alias === '_' && binary.abilitiesOf(path).has('readsFiles'));
  if (!library) return [];
  readers.noteRead(target.dir, files);
  const text = `starts up with ${library.path}, which may read ${listed(files, 2)}`;
  return wholePackages([target], { rule: 'unknown-path', text, chain: [fileChanged(files[0])] }, true);
}

function candidatesIn(binary: Binary, readers: Readers, { program }: Analysis): Decl[] {
  const others = readers.hasData ? [...binary.dirs()].filter((dir) => dir !== binary.dir) : [];
  const files = [...binary.pkg.files, ...others.flatMap((dir) => program.packageAt(dir).sourceFiles)];
  return files.flatMap((file) => (readers.ownedBy(binary.dir).length > 0 ? file.decls : readers.in(file)));
}

/** `os.ReadFile("testdata/" + name + ".golden")` */
function byName(uses: Uses, file: SourceFile, binary: Binary, readers: Readers): Reading | undefined {
  const files = readers.namedBy(uses, file, binary.dir);
  if (files.length > 0) return { rule: 'file', text: `names ${listed(files, 2)}, which changed`, files };
  const lints = file.isTest && uses.marks.includes(Mark.readsGoFiles) && readers.goFiles.length > 0;
  return lints ? { rule: 'file', text: 'reads Go files, and some changed', files: readers.goFiles } : undefined;
}

/** `os.ReadFile(path)`, `goldie.New(t)` or `exec.Command(...)`, in the package that the file belongs to. */
function byUnknownPath(uses: Uses, file: SourceFile, binary: Binary, readers: Readers): Reading | undefined {
  const files = readers.ownedBy(binary.dir);
  if (files.length === 0) return undefined;
  const reading = (how: string): Reading => ({
    rule: 'unknown-path',
    text: `${how}, which may be ${listed(files, 2)}`,
    files,
  });
  if (uses.marks.includes(Mark.startsProgram)) return reading('starts a program that reads files');
  if (uses.paths.split('\n').includes(ANY)) return reading('opens a path that is known only at run time');
  const library = linksOf(uses, file).libraries.find(({ path }) => binary.abilitiesOf(path).has('readsFiles'));
  return library && reading(`uses ${library.path} to read files`);
}

/** Go's test cache does not see what a child process opens. */
function mayStartProgram(file: SourceFile, binary: Binary): boolean {
  return (file.isTest ? binary.pkg.testFiles : [file]).some(({ text }) =>
    /"os\/exec"|\/(gexec|icmd|testscript|execabs)"|\bStartProcess\(|\bForkExec\(/.test(text),
  );
}
