import { statSync } from 'node:fs';
import path from 'node:path';
import { lineageOf, positionOf } from '../cases/tree.ts';
import type { ListedCase } from '../model/cases.ts';
import { startAnalysis } from '../reach/analysis.ts';
import { compareText } from '../support/collections.ts';
import { ToolError } from '../support/errors.ts';
import { isWithin, relativeTo } from '../support/paths.ts';
import { existingPath, projectAround } from './folder.ts';
import { surroundings } from './project.ts';
import type { ListOptions } from './types.ts';

/** Every case, each parent before its children. It needs no git repository. */
export async function listCases(options: ListOptions = {}): Promise<ListedCase[]> {
  const { cwd } = surroundings(options);
  const places = (options.paths ?? []).map((written) =>
    existingPath(written.replace(/(^|[/\\])\.\.\.$/, '$1') || '.', cwd),
  );
  const isFile = (place: string): boolean => statSync(place).isFile();
  const [first = cwd] = places;
  const project = await projectAround(isFile(first) ? path.dirname(first) : first, options);
  const { root, workspace } = project;
  const wanted = places.map((place) => {
    const relative = relativeTo(root, place);
    if (relative === undefined) throw new ToolError(`${place} is outside ${root}. List one project at a time.`);
    return { relative, dir: isFile(place) ? path.posix.dirname(relative) : undefined };
  });

  const listTargets = async () => {
    if (wanted.length > 0 && wanted.every(({ dir }) => dir))
      return workspace.targetsIn(wanted.flatMap(({ dir }) => dir ?? []));
    const graph = await workspace.graph();
    const [failure] = graph.failures;
    if (failure && graph.targets.length === 0)
      throw new ToolError(`Go cannot list the module in ${failure[0].dir}: ${failure[1].replaceAll('\n', ' ')}`);
    return graph.targets;
  };
  const [{ program, trees }, targets] = await Promise.all([startAnalysis(project), listTargets()]);

  const cases: ListedCase[] = [];
  for (const { dir, importPath } of targets.toSorted((a, b) => compareText(a.importPath, b.importPath))) {
    const whole = wanted.length === 0 || wanted.some(({ relative }) => isWithin(relative, dir));
    if (!whole && !wanted.some((place) => place.dir === dir)) continue;
    for (const test of program.packageAt(dir).tests) {
      const tree = trees.of(test);
      // A file's cases come with their ancestors and descendants, wherever those are written.
      const inFile = new Set(
        tree.cases.filter(({ source }) => whole || wanted.some(({ relative }) => relative === source.decl.file.path)),
      );
      const above = new Set([...inFile].flatMap(lineageOf));
      for (const found of tree.cases.filter(
        (one) => above.has(one) || lineageOf(one).some((ancestor) => inFile.has(ancestor)),
      )) {
        const { name, exact, label } = found;
        const position = positionOf(found);
        cases.push({
          package: importPath,
          name,
          ...position,
          absoluteFile: path.join(root, position.file),
          exact,
          depth: lineageOf(found).length - 1,
          label,
        });
      }
    }
  }
  project.cache.trim();
  return cases;
}
