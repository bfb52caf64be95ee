import { statSync } from 'node:fs';
import path from 'node:path';
import type { ListedCase } from '../model/cases.ts';
import type { Decl, Package, SourceFile } from '../program/program.ts';
import { Texts } from '../program/texts.ts';
import { startAnalysis } from '../reach/analysis.ts';
import { fileNamesIn, relativeTo, upFrom } from '../support/paths.ts';
import { existingPath, projectAround } from './folder.ts';
import { buffersOf, listedCasesOf, warnOfUnreadable } from './list.ts';
import { type Project, surroundings } from './project.ts';
import type { CommonOptions, FileOptions, Resolver } from './types.ts';

/** People type in few packages at a time. */
const KEPT_PACKAGES = 4;
/** These decide what Go builds in the folders beneath them, and with which flags. */
const BUILD_FILES = ['go.mod', 'go.work', '.affected-tests.json'];

interface Kept {
  stamp: string;
  project: Project;
  texts: Texts;
}

/** Lists one file again and again, as an editor does. It keeps what Go said and what it parsed while those hold. */
export function openResolver(options: CommonOptions = {}): Resolver {
  const kept = new Map<string, Kept>();

  async function keptFor(folder: string): Promise<Kept> {
    const [known, stamp] = [kept.get(folder), stampOf(folder)];
    const project = known?.stamp === stamp ? known.project : await projectAround(folder, options);
    const now = { stamp, project, texts: known?.texts ?? new Texts(project.cache) };
    kept.delete(folder);
    kept.set(folder, now);
    for (const oldest of [...kept.keys()].slice(0, -KEPT_PACKAGES)) kept.delete(oldest);
    return now;
  }

  async function casesIn(file: string, { buffers, tests = [], onWarning }: FileOptions = {}): Promise<ListedCase[]> {
    const { cwd } = surroundings(options);
    const absolute = existingPath(file, cwd);
    const { project, texts } = await keptFor(path.dirname(absolute));
    const relative = relativeTo(project.root, absolute) ?? absolute;
    const dir = path.posix.dirname(relative);
    const [target] = project.workspace.packageAt(dir)?.target
      ? [project.workspace.packageAt(dir)]
      : await project.workspace.targetsIn([dir]);
    if (!target) return [];

    const { program, trees } = await startAnalysis(project, { texts, buffers: buffersOf(buffers, cwd) });
    const [pkg, source] = [program.packageAt(dir), program.fileAt(relative)];
    if (!pkg.files.includes(source)) return [];
    const cases = testsAround(source, pkg, new Set(tests)).flatMap((test) =>
      listedCasesOf(trees.outlineOf(test), target.importPath, project.root),
    );
    warnOfUnreadable(program, project.root, onWarning);
    project.cache.trim();
    return cases;
  }

  return { casesIn };
}

/** The file's own tests, those that are named, and those that name a type with methods in it, as a suite's runner does. */
function testsAround(file: SourceFile, pkg: Package, named: Set<string>): Decl[] {
  const receivers = new Set(file.decls.flatMap(({ receiver }) => receiver ?? []));
  const runners = new Set([...receivers].flatMap((type) => pkg.testFiles.flatMap((other) => other.using(type))));
  return pkg.testsAndBenchmarks.filter((test) => test.file === file || named.has(test.name) || runners.has(test));
}

/** Changes with any file that decides which files of a folder Go builds. */
function stampOf(folder: string): string {
  const own = fileNamesIn(folder).flatMap((name) => (name.endsWith('.go') ? path.join(folder, name) : []));
  const above = upFrom(folder.replaceAll(path.sep, '/')).flatMap((dir) =>
    BUILD_FILES.map((name) => path.join(dir, name)),
  );
  return [...own, ...above].map((file) => `${file} ${statSync(file, { throwIfNoEntry: false })?.ctimeMs}`).join('\n');
}
