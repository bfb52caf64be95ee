import { posix } from 'node:path';
import { rewriteName } from '../cases/names.ts';
import { fileChanged } from '../diff/causes.ts';
import type { FileChange } from '../git/types.ts';
import type { Finding } from '../model/findings.ts';
import { SETTINGS_FILE } from '../settings/parse.ts';
import type { Settings } from '../settings/types.ts';
import type { Target } from '../toolchain/graph.ts';
import { packageMatcher } from '../toolchain/patterns.ts';
import { accountedFor, type Change, noted, type Rule, wholePackages } from './rule.ts';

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

export const settingsRule: Rule = {
  name: 'settings',
  doc: 'What `always` names runs for any change, and what `inputs` names for a change of those files.',
  async find(change) {
    const { always, inputs } = change.settings;
    const mapped = await Promise.all(
      Object.entries(inputs).map(([glob, patterns]) => readersOf(glob, patterns, change)),
    );
    const listed = await Promise.all(always.map((entry) => alwaysRun(entry, change)));
    return [...listed, ...mapped].flat();
  },
};

async function alwaysRun({ package: pattern, test }: Settings['always'][number], change: Change): Promise<Finding[]> {
  const reason = { rule: 'settings', text: `is listed under "always" in ${SETTINGS_FILE}`, chain: [] };
  const targets = targetsOf(pattern, change);
  if (targets.length === 0) return [await noMatch(pattern, 'always', change)];
  if (test === undefined)
    return wholePackages(
      targets.filter(({ testFiles }) => testFiles.length > 0),
      reason,
      true,
    );
  const name = rewriteName(test);
  const levels = name.split('/').map((level) => ({ name: level }));
  const holders = targets.filter(({ dir }) =>
    change.program.packageAt(dir).tests.some((decl) => decl.name === levels[0]?.name),
  );
  if (holders.length === 0)
    return [noted('warning', `"${test}" under "always" in ${SETTINGS_FILE} is no test of ${pattern}.`)];
  return holders.map((target) => ({
    kind: 'case',
    package: target,
    case: { name, levels, reasons: [reason], leaves: 1 },
    uncached: true,
  }));
}

async function readersOf(glob: string, patterns: string[], change: Change): Promise<Finding[]> {
  const files = [...(await matching(change.files, [glob]))];
  const unmatched = patterns.filter((pattern) => targetsOf(pattern, change).length === 0);
  const warnings = await Promise.all(unmatched.map((pattern) => noMatch(pattern, 'inputs', change)));
  if (!files[0]) return warnings;
  const reason = {
    rule: 'settings',
    text: `reads ${glob} according to ${SETTINGS_FILE}`,
    chain: [fileChanged(files[0].path)],
  };
  const targets = patterns.flatMap((pattern) => targetsOf(pattern, change));
  return [...warnings, ...wholePackages(targets, reason, true), accountedFor(files)];
}

function targetsOf(pattern: string, { graph, workspace: { root } }: Change): Target[] {
  return graph?.targets.filter(packageMatcher(pattern, root, root)) ?? [];
}

async function noMatch(pattern: string, key: string, { workspace, sparseFiles }: Change): Promise<Finding> {
  const matches = packageMatcher(pattern, workspace.root, workspace.root);
  const absent = new Set((await sparseFiles?.())?.map((file) => posix.dirname(file)));
  if ([...absent].some((dir) => matches({ dir, importPath: workspace.modules.importPathOf(dir) ?? '' })))
    return noted('detail', `"${pattern}" under "${key}" in ${SETTINGS_FILE} lies outside the sparse checkout.`);
  return noted(
    'warning',
    `"${pattern}" under "${key}" in ${SETTINGS_FILE} matches no package. Write a folder as ./api or ./api/...`,
  );
}
