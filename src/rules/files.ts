import { type Cause, fileChanged, seededAt } from '../diff/causes.ts';
import { linksOf } from '../program/links.ts';
import type { Decl, SourceFile } from '../program/program.ts';
import type { Analysis } from '../reach/analysis.ts';
import { Binary } from '../reach/binary.ts';
import { Probe } from '../reach/probe.ts';
import { Spread } from '../reach/spread.ts';
import { hasStartUpEffect } from '../reach/start-up.ts';
import { Users } from '../reach/users.ts';
import { isWithin } from '../support/paths.ts';
import { listed } from '../support/text.ts';
import { ANY } from '../syntax/file-paths.ts';
import { Mark, type Uses } from '../syntax/uses.ts';
import type { Target } from '../toolchain/graph.ts';
import type { Readers } from './readers.ts';

/** How some code may read changed files. */
interface Reading {
  rule: 'file' | 'unknown-path';
  text: string;
  files: string[];
}

/** For each target, a probe for the code that may read a changed file. A path means another file in each target. */
export function fileProbes(readers: Readers, targets: Target[], analysis: Analysis): Map<Target, Probe> {
  const probes = new Map<Target, Probe>();
  for (const target of targets) {
    const binary = new Binary(target, analysis);
    applySelfLoading(target, binary, readers, analysis);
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
    if (seeds.size === 0) continue;
    const spread = new Spread(seeds, new Users(analysis, binary));
    // Go's test cache sees only what is opened while the tests run.
    if ([...spread.suspects].some(runsOutsideTests)) for (const cause of seeds.values()) cause.uncached = true;
    probes.set(target, new Probe(spread, { causeIn }));
  }
  return probes;
}

/** `import _ "github.com/joho/godotenv/autoload"` reads a file of the package's folder with no code to show for it. */
function applySelfLoading(target: Target, binary: Binary, readers: Readers, { program, choices }: Analysis): void {
  const files = readers.ownedBy(target.dir).filter((file) => !/(^|\/)testdata\//.test(file));
  if (files[0] === undefined) return;
  const library = [...binary.dirs()]
    .flatMap((dir) => program.packageAt(dir).files)
    .filter((file) => binary.holds({ file }) && /\b_\s+"/.test(file.text))
    .flatMap(({ facts }) => facts.imports)
    .find(({ path, alias }) => alias === '_' && binary.powersOf(path).has('readsFiles'));
  if (!library) return;
  readers.noteRead(target.dir, files);
  const text = `starts up with ${library.path}, which may read ${listed(files, 2)}`;
  choices.whole([target], { rule: 'unknown-path', text, chain: [fileChanged(files[0])] }, true);
}

function runsOutsideTests(decl: Decl): boolean {
  return decl.kind === 'var' ? decl.initialiser !== undefined : hasStartUpEffect(decl);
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
  const library = linksOf(uses, file).libraries.find(({ path }) => binary.powersOf(path).has('readsFiles'));
  return library && reading(`uses ${library.path} to read files`);
}

/** Go's test cache does not see what a child process opens. */
function mayStartProgram(file: SourceFile, binary: Binary): boolean {
  return (file.isTest ? binary.pkg.testFiles : [file]).some(({ text }) =>
    /"os\/exec"|\/(gexec|icmd|testscript|execabs)"|\bStartProcess\(|\bForkExec\(/.test(text),
  );
}
