import { isBenchmarkName, type Level } from '../model/cases.ts';
import type { BuildCheck, SelectedCase, SelectedPackage, Selection } from '../model/selection.ts';
import { ToolError } from '../support/errors.ts';
import { listed, plural } from '../support/text.ts';
import type { GoFlags } from '../toolchain/types.ts';
import { knownLevels, splitPattern } from './patterns.ts';

/** What is left to match of one alternative of the user's pattern. */
type Alternative = { source: string; matches: (part: string) => boolean }[];

const NUMBERS = ['', ...Array.from({ length: 100 }, (_, number) => `#${String(number).padStart(2, '0')}`)];

/** Keeps the cases that the user's `-run` and `-skip` let through, and the benchmarks that `-bench` does. A package left with none must still build. */
export async function narrowSelection(selection: Selection, flags: GoFlags): Promise<Selection> {
  if (flags.run === undefined && flags.skip === undefined && !flags.values.bench) return selection;
  const narrow = await caseNarrower(flags);
  const packages: SelectedPackage[] = [];
  const checks: BuildCheck[] = [...selection.checks];
  let dropped = 0;
  for (const pkg of selection.packages) {
    const kept = pkg.cases.map(narrow);
    dropped += kept.filter((cases) => cases.length === 0).length;
    const { importPath, dir, module } = pkg;
    const reason = pkg.cases[0]?.reasons[0];
    if (kept.some((cases) => cases.length > 0) || pkg.startUp || !reason) packages.push({ ...pkg, cases: kept.flat() });
    else checks.push({ importPath, dir, module, vettedAsDependency: pkg.vettedAsDependency, reason, edited: true });
  }
  const given = listed(
    [flags.run && '-run', flags.skip && '-skip', flags.values.bench && '-bench'].flatMap((flag) => flag || []),
  );
  const text = `Your ${given} left out ${plural(dropped, 'affected case')}.`;
  const { insight } = selection;
  return {
    ...selection,
    packages,
    checks,
    filtered: dropped,
    notes: dropped > 0 ? [...selection.notes, { level: 'info', text }] : selection.notes,
    insight: {
      ...insight,
      // A whole package is spelled out only here.
      independentGroups: (pkg) =>
        insight
          .independentGroups(pkg)
          .map((group) => group.flatMap(narrow))
          .filter((group) => group.length > 0),
    },
  };
}

/** Gives what is left of a case under the user's `-run` and `-skip`. A whole package is left for Go to narrow. */
export async function caseNarrower({
  run,
  skip,
  values,
}: GoFlags): Promise<(selected: SelectedCase) => SelectedCase[]> {
  const wanted = run === undefined ? [[]] : await compile('-run', run);
  // Without -bench, a benchmark is selected only by its position.
  const benchmarks = values.bench ? await compile('-bench', values.bench) : [[]];
  const unwanted = skip === undefined ? [] : await compile('-skip', skip);
  const isSkipped = (levels: Level[], number: string) =>
    levels
      .reduce((left, { name, repeats }) => advance(left, `${name}${repeats ? number : ''}`), unwanted)
      .some((alternative) => alternative.length === 0);

  return (selected) => {
    const known = knownLevels(selected.levels);
    if (known.length === 0) return [selected];
    return descend(known, isBenchmarkName(selected.name) ? benchmarks : wanted)
      .filter(({ levels }) => !isSkipped(levels, '') || !isSkipped(levels, '#01'))
      .map(({ levels, left }) => {
        const all = [...levels, ...selected.levels.slice(known.length)];
        const isRenamed = levels.some((level, index) => level !== known[index]);
        const isOpen = left.some((alternative) => alternative.length === 0);
        return {
          ...selected,
          name: isRenamed ? all.map(({ name = '*' }) => name).join('/') : selected.name,
          levels: all,
          // The user's pattern may leave out any of its subtests.
          ...(!isOpen && { leaves: 1, mayHaveMore: true }),
          below: isOpen ? undefined : left.map((alternative) => alternative.map(({ source }) => source)),
        };
      });
  };
}

/** Follows the alternatives down the levels. A repeated name is spelled out where the pattern tells repeats apart. */
function descend([level, ...rest]: Level[], left: Alternative[]): { levels: Level[]; left: Alternative[] }[] {
  if (left.length === 0) return [];
  if (!level) return [{ levels: [], left }];
  const names = (level.repeats ? NUMBERS : ['']).map((number) => `${level.name}${number}`);
  const ways = names.map((name) => ({ level: { name }, left: advance(left, name) }));
  const areAlike = new Set(ways.map((way) => JSON.stringify(way.left))).size === 1;
  return (areAlike ? [{ level, left: ways[0]?.left ?? [] }] : ways).flatMap((way) =>
    descend(rest, way.left).map((end) => ({ ...end, levels: [way.level, ...end.levels] })),
  );
}

function advance(alternatives: Alternative[], name: string): Alternative[] {
  const parts = name.split('/');
  return alternatives
    .filter((alternative) => parts.every((part, index) => alternative[index]?.matches(part) ?? true))
    .map((alternative) => alternative.slice(parts.length));
}

async function compile(flag: string, pattern: string): Promise<Alternative[]> {
  const { RE2JS } = await import('re2js');
  try {
    return splitPattern(pattern).map((levels) =>
      levels.map((source) => {
        // Go rewrites white space in a pattern as it does in a name.
        const expression = RE2JS.compile(source.replace(/\p{White_Space}/gu, '_'));
        return { source, matches: (part) => expression.matcher(part).find() };
      }),
    );
  } catch (error) {
    const why = (error as Error).message.replaceAll('\n', ' ');
    throw new ToolError(
      `${flag} ${JSON.stringify(pattern)} is not a valid pattern (${why}). See \`go help testflag\`.`,
    );
  }
}
