import { existsSync, statSync } from 'node:fs';
import path from 'node:path';
import { lineageOf, type Outline, positionOf } from '../cases/tree.ts';
import type { ListedCase } from '../model/cases.ts';
import type { Program } from '../program/program.ts';
import { startAnalysis } from '../reach/analysis.ts';
import { compareText, ensure } from '../support/collections.ts';
import { ToolError } from '../support/errors.ts';
import { isWithin, realPath, relativeTo } from '../support/paths.ts';
import type { Target } from '../toolchain/graph.ts';
import type { Workspace } from '../toolchain/workspace.ts';
import { checkExists, projectAround } from './folder.ts';
import { surroundings } from './project.ts';
import type { ListOptions } from './types.ts';

/** A file or folder that the user named, from the root. Only a file has a `dir`. */
interface Wanted {
  relative: string;
  dir?: string;
}

/** Every case, each parent before its children. It needs no git repository. */
export async function listCases(options: ListOptions = {}): Promise<ListedCase[]> {
  const { cwd } = surroundings(options);
  const written = (options.paths ?? []).map((one) => one.replace(/(^|[/\\])\.\.\.$/, '$1') || '.');
  const places = written.map((one) => realPath(path.resolve(cwd, one)));
  const isFile = (place: string): boolean => (existsSync(place) ? statSync(place).isFile() : place.endsWith('.go'));
  const [first = cwd] = places;
  const project = await projectAround(isFile(first) ? path.dirname(first) : first, options, places);
  for (const one of written) checkExists(one, project);
  const { root, workspace } = project;
  const wanted = places.map((place): Wanted => {
    const relative = relativeTo(root, place);
    if (relative === undefined) throw new ToolError(`${place} is outside ${root}. List one project at a time.`);
    return { relative, dir: isFile(place) ? path.posix.dirname(relative) : undefined };
  });
  const [{ program, trees }, targets] = await Promise.all([
    startAnalysis(project, { buffers: buffersOf(options.buffers, cwd) }),
    targetsFor(wanted, workspace, options),
  ]);

  const cases = targets
    .toSorted((a, b) => compareText(a.importPath, b.importPath))
    .flatMap(({ dir, importPath }) => {
      const whole = wanted.length === 0 || wanted.some(({ relative }) => isWithin(relative, dir));
      if (!whole && !wanted.some((place) => place.dir === dir)) return [];
      return program.packageAt(dir).testsAndBenchmarks.flatMap((test) => {
        const all = trees.outlineOf(test);
        return listedCasesOf(whole ? all : aroundFiles(all, wanted), importPath, root);
      });
    });
  warnOfUnreadable(program, root, options.onWarning);
  project.cache.trim();
  return cases;
}

export function listedCasesOf(cases: Outline[], importPath: string, root: string): ListedCase[] {
  // A table has many rows in one file.
  const absolute = new Map<string, string>();
  const absoluteOf = (file: string): string => ensure(absolute, file, () => path.join(root, file));
  return cases.map((found) => {
    const { name, exact, label, spec } = found;
    const [position, lineage] = [positionOf(found), lineageOf(found)];
    return {
      package: importPath,
      name,
      ...position,
      absoluteFile: absoluteOf(position.file),
      absoluteDir: absoluteOf((lineage.at(-1) ?? found).source.decl.file.dir),
      exact,
      depth: lineage.length - 1,
      label,
      ...(spec && { spec: spec.text }),
    };
  });
}

/** By real path, as the program names its files. */
export function buffersOf(buffers: Record<string, string> = {}, cwd: string): Map<string, string> {
  return new Map(Object.entries(buffers).map(([file, text]) => [realPath(path.resolve(cwd, file)), text]));
}

export function warnOfUnreadable(program: Program, root: string, onWarning: ListOptions['onWarning']): void {
  for (const { path: file, isTest, facts } of program.unreadable) {
    if (path.isAbsolute(file)) continue;
    const loss = isTest ? 'its cases are not listed' : 'names that come from it are unknown';
    const text = `${file} ${facts.problem}, so ${loss}. \`go vet\` shows the error.`;
    onWarning?.({ text, absoluteFile: path.join(root, file) });
  }
}

async function targetsFor(wanted: Wanted[], workspace: Workspace, { onWarning }: ListOptions): Promise<Target[]> {
  if (wanted.length > 0 && wanted.every(({ dir }) => dir))
    return workspace.targetsIn(wanted.flatMap(({ dir }) => dir ?? []));
  const { targets, failures } = await workspace.graph();
  for (const [{ dir }, error] of failures) {
    const text = `Go cannot list the module in ${dir}: ${error.replaceAll('\n', ' ')}`;
    if (targets.length === 0) throw new ToolError(text);
    const isWanted = wanted.some(({ relative }) => isWithin(relative, dir) || isWithin(dir, relative));
    if (isWanted || wanted.length === 0) onWarning?.({ text });
  }
  return targets;
}

/** A file's cases come with their ancestors and descendants, wherever those are written. */
function aroundFiles(cases: Outline[], wanted: Wanted[]): Outline[] {
  const inFile = new Set(
    cases.filter(({ source }) => wanted.some(({ relative }) => relative === source.decl.file.path)),
  );
  const above = new Set([...inFile].flatMap(lineageOf));
  return cases.filter((one) => above.has(one) || lineageOf(one).some((ancestor) => inFile.has(ancestor)));
}
