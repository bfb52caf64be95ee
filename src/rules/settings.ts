import { rewriteName } from '../cases/names.ts';
import { fileChanged } from '../diff/causes.ts';
import type { FileChange } from '../git/types.ts';
import type { Analysis } from '../reach/analysis.ts';
import { SETTINGS_FILE } from '../settings/parse.ts';
import type { Settings } from '../settings/types.ts';
import type { Graph, Target } from '../toolchain/graph.ts';
import { packageMatcher } from '../toolchain/patterns.ts';

/** The changes that a list of globs matches. A folder stands for all in it, and `!` makes an exception. */
export async function matching(changes: FileChange[], globs: string[]): Promise<Set<FileChange>> {
  if (globs.length === 0) return new Set();
  const { default: picomatch } = await import('picomatch/posix.js');
  const matcherOf = (patterns: string[]): ((path: string) => boolean) => {
    const bare = patterns.map((glob) => glob.replace(/^!?(\.?\/)?/, '').replace(/\/$/, '')).filter(Boolean);
    return picomatch(
      [...bare, ...bare.flatMap((glob) => (/[*?]/.test(glob.replace(/.*\//, '')) ? [] : `${glob}/**`))],
      { dot: true },
    );
  };
  const matches = matcherOf(globs.filter((glob) => !glob.startsWith('!')));
  const isExcepted = matcherOf(globs.filter((glob) => glob.startsWith('!')));
  return new Set(changes.filter(({ path }) => matches(path) && !isExcepted(path)));
}

/** Applies `always` and `inputs`. Gives the changes that it had a use for. */
export async function applySettings(
  { always, inputs }: Settings,
  changes: FileChange[],
  graph: Graph,
  analysis: Analysis,
): Promise<FileChange[]> {
  const { choices, program, workspace } = analysis;
  const targetsOf = (pattern: string, key: string): Target[] => {
    const targets = graph.targets.filter(packageMatcher(pattern, workspace.root, workspace.root));
    if (targets.length === 0)
      choices.note(
        'warning',
        `"${pattern}" under "${key}" in ${SETTINGS_FILE} matches no package. Write a folder as ./api or ./api/...`,
      );
    return targets;
  };

  const reason = { rule: 'settings', text: `is listed under "always" in ${SETTINGS_FILE}`, chain: [] };
  for (const { package: pattern, test } of always) {
    const targets = targetsOf(pattern, 'always');
    if (test === undefined) {
      choices.whole(
        targets.filter(({ testFiles }) => testFiles.length > 0),
        reason,
        true,
      );
      continue;
    }
    const name = rewriteName(test);
    const levels = name.split('/').map((level) => ({ name: level }));
    const holders = targets.filter(({ dir }) =>
      program.packageAt(dir).tests.some((decl) => decl.name === levels[0]?.name),
    );
    if (targets.length > 0 && holders.length === 0)
      choices.note('warning', `"${test}" under "always" in ${SETTINGS_FILE} is no test of ${pattern}.`);
    for (const choice of holders.map((target) => choices.in(target))) {
      choice.cases.push({ name, levels, reasons: [reason], leaves: 1 });
      choice.uncached = true;
    }
  }

  const used: FileChange[] = [];
  for (const [glob, patterns] of Object.entries(inputs)) {
    const changed = [...(await matching(changes, [glob]))];
    const targets = patterns.flatMap((pattern) => targetsOf(pattern, 'inputs'));
    if (!changed[0]) continue;
    used.push(...changed);
    choices.whole(
      targets,
      { rule: 'settings', text: `reads ${glob} according to ${SETTINGS_FILE}`, chain: [fileChanged(changed[0].path)] },
      true,
    );
  }
  return used;
}
