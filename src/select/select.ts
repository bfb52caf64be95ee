import { parseAhead } from '../diff/ahead.ts';
import { withOverlaid } from '../diff/overlaid.ts';
import { dirOf, onlyTests } from '../diff/sort.ts';
import type { FileChange } from '../git/types.ts';
import type { Finding } from '../model/findings.ts';
import type { Granularity, Note, Selection } from '../model/selection.ts';
import { type Analysis, startAnalysis } from '../reach/analysis.ts';
import type { Recording } from '../recording/types.ts';
import { RULES } from '../rules/index.ts';
import { unlistedModules } from '../rules/module.ts';
import { type Change, noted, type Rule, type SoFar } from '../rules/rule.ts';
import { matching } from '../rules/settings.ts';
import type { Settings } from '../settings/types.ts';
import type { Cache } from '../support/cache.ts';
import { listed } from '../support/text.ts';
import { isPatternForAll } from '../toolchain/modules.ts';
import type { PackageFilter } from '../toolchain/patterns.ts';
import type { Workspace } from '../toolchain/workspace.ts';
import { changeOf } from './change.ts';
import {
  affectedTests,
  type Choices,
  isUncached,
  NOTHING_CHOSEN,
  packageDirsOf,
  type SelectionScope,
  widenedTo,
  withBinariesStarted,
  withFindings,
  withNotes,
  withoutSecondCompile,
  withoutTestCache,
} from './choices.ts';
import { insightInto } from './insight.ts';
import { type AskedFor, findingsFor } from './named.ts';
import { type SparedCoverage, withUntraced } from './recorded/coverage.ts';
import { lackingTraces, type PassesInUse, passedRunsOf, unseenByPasses, withoutPassed } from './recorded/reuse.ts';
import { notesOn, type Savings } from './recorded/savings.ts';
import { type RecordingInUse, type Spared, sparedByTraces } from './recorded/spare.ts';
import { selectionOf } from './selection.ts';

export interface ImpactRequest {
  workspace: Workspace;
  cache: Cache;
  settings: Settings;
  base?: { warning?: string };
  changes: FileChange[];
  sparseFiles?: Change['sparseFiles'];
  /** Why everything runs. Empty if the user asked for that. */
  everything?: string;
  wanted: PackageFilter;
  granularity: Granularity;
  /** Each package with an affected case runs whole. */
  strict?: boolean;
  recorded?: RecordingInUse;
  passes?: PassesInUse;
  /** With `everything`: only what lacks a valid trace or a remembered pass. */
  toRecord?: boolean;
  /** These run too. */
  askedFor?: AskedFor[];
  /** So does every case that has no valid trace. */
  needsCoverage?: boolean;
}

/** A selection, and what it was worked out from. */
export interface Impact {
  selection: Selection;
  analysis: Analysis;
  /** Absent if nothing changed, or everything runs. */
  change?: Change;
  /** What the recording said, if it was asked. */
  savings?: Savings;
  /** With `needsCoverage`, if any trace is valid. */
  spared?: SparedCoverage;
}

/** Maps changes to the cases that they affect, each with its reason. */
export async function selectAffected(request: ImpactRequest): Promise<Impact> {
  const { settings, everything, wanted, recorded, sparseFiles, strict = false, askedFor = [] } = request;
  const { files, notes } = await changesThatCount(request);
  const analysis = await listAndParse(files, request);
  const scope: SelectionScope = { analysis, wanted, granularity: strict ? 'package' : request.granularity };
  const recording = (): Recording | undefined => recorded?.recording();
  const byImports = request.granularity === 'package';
  const change =
    everything === undefined && files.length > 0
      ? await changeOf({ settings, files, sparseFiles, wanted, strict, recording, byImports }, analysis)
      : undefined;

  const start = withNotes(NOTHING_CHOSEN, notes);
  const { choices, savings }: Spared = change
    ? await affectedBy(change, start, scope, request)
    : {
        choices: request.toRecord ? await unrecorded(start, scope, request) : withEverything(start, everything, scope),
      };
  const asked = askedFor.flatMap((cases) => findingsFor(cases, analysis));
  const withAsked =
    asked.length > 0 ? widenedTo(withFindings(choices, asked, { ...scope, granularity: 'case' }), scope) : choices;
  const covering =
    request.needsCoverage && everything === undefined ? withUntraced(withAsked, scope, request) : undefined;
  const final = covering ? widenedTo(covering.choices, scope) : withAsked;
  analysis.libraries.save();
  const selection = selectionOf(final, analysis, insightInto(analysis, recorded));
  return { selection, analysis, change, savings, spared: covering?.spared };
}

/** Which cases can execute or read what changed, which can they change in turn, and which have passed already? */
async function affectedBy(
  change: Change,
  start: Choices,
  scope: SelectionScope,
  request: ImpactRequest,
): Promise<Spared> {
  const { analysis } = scope;
  const applied = await apply(
    RULES.filter((rule) => !rule.followsSelection),
    change,
    new Map(),
  );
  const findings = applied.flatMap(({ found }) => found);
  const firm = applied.flatMap(({ rule, found }) => (rule.shownByTraces ? found.filter(isUncached) : found));
  const reached = withFindings(start, findings, scope);
  const { choices: traced, savings } = sparedByTraces(reached, firm, change, scope, request.recorded);

  const following = RULES.filter((rule) => rule.followsSelection);
  const coupling = (await apply(following, change, affectedTests(traced))).flatMap(({ found }) => found);
  const coupled = widenedTo(withFindings(traced, coupling, scope), scope);
  const started = withBinariesStarted(withNotes(coupled, savings ? notesOn(savings, coupled) : []), findings, scope);

  const coupledDirs = packageDirsOf(coupling);
  const left = withoutPassed(started, await passedRunsOf(started, change, request.passes), {
    analysis,
    mustRun: unseenByPasses([...findings, ...coupling], change.settings, started, analysis.workspace.root),
    isCoupled: (dir) => scope.granularity === 'package' || coupledDirs.has(dir),
  });
  // Go's test cache knows a file only by its size and time, and CI jobs often pin the time.
  const reading = applied.flatMap(({ rule, found }) => (rule.shownByTraces === 'files' ? found : []));
  return { choices: withoutTestCache(withoutSecondCompile(left, change.sorted.go, analysis), reading), savings };
}

/** What `record` runs: every test but those that have a valid trace, and have passed in a run of their whole package. */
async function unrecorded(start: Choices, scope: SelectionScope, request: ImpactRequest): Promise<Choices> {
  const { analysis } = scope;
  const { graph, workspace } = analysis;
  const reason = { rule: 'recording', text: 'has no valid trace, or has not passed with this code', chain: [] };
  const toBuild = { rule: 'build', text: 'must build and pass vet', chain: [] };
  const findings = (graph?.targets ?? []).flatMap((target): Finding[] => [
    ...(target.testFiles.length > 0 ? [{ kind: 'package', package: target, reason } as const] : []),
    { kind: 'build', package: target, reason: toBuild, edited: true },
  ]);
  const all = withFindings(start, [...findings, ...unlistedModules(graph, () => true)], scope);
  const passed = await passedRunsOf(all, analysis, request.passes);
  const known = [...passed].flatMap(([dir, own]) => (own.length > 0 ? dir : []));
  return withoutPassed(all, passed, {
    analysis,
    mustRun: [
      ...unseenByPasses([], request.settings, all, workspace.root),
      ...lackingTraces(known, analysis, request.recorded),
    ],
    isCoupled: () => scope.granularity === 'package',
  });
}

function withEverything(start: Choices, why: string | undefined, scope: SelectionScope): Choices {
  if (why === undefined) return start;
  const { graph } = scope.analysis;
  const reason = { rule: 'everything', text: why || 'everything was asked for', chain: [] };
  const findings = [
    // A package without tests joins the others: `go test` builds and vets it as it would for `./...`.
    ...(graph?.targets ?? []).map((target): Finding => ({ kind: 'package', package: target, reason })),
    ...(why === '' ? [] : [noted('warning', `Running everything: ${why}`)]),
    ...unlistedModules(graph, () => true),
  ];
  return withFindings(start, findings, scope);
}

async function changesThatCount(request: ImpactRequest): Promise<{ files: FileChange[]; notes: Note[] }> {
  const { changes, notes } = changesInBuild(request);
  const ignored = await matching(changes, request.settings.ignore);
  const paths = [...ignored].map(({ path }) => path);
  const infos = [...notes, ...(paths.length > 0 ? [`Ignored by the settings: ${listed(paths)}.`] : [])];
  const warning = request.base?.warning;
  return {
    files: changes.filter((change) => !ignored.has(change)),
    notes: [
      ...(warning ? [{ level: 'warning', text: warning } as const] : []),
      ...infos.map((text): Note => ({ level: 'info', text })),
    ],
  };
}

/** The changes as Go meets them, with a note wherever that is not as git does. */
function changesInBuild(request: ImpactRequest): { changes: FileChange[]; notes: string[] } {
  const { workspace, everything, askedFor } = request;
  const isCompared = everything === undefined && (askedFor === undefined || request.changes.length > 0);
  if (!isCompared) return { changes: request.changes, notes: [] };
  const { changes, inside, outside } = withOverlaid(request.changes, workspace);
  const absent = changes.flatMap(({ sparse, path }) => (sparse ? path : []));
  const notes = Object.entries({
    'Counted as changed by -overlay': inside,
    'Overlaid outside the repository, which selects no test': outside,
    'Changed outside the sparse checkout, and not tested': absent,
  }).flatMap(([title, paths]) => (paths.length > 0 ? `${title}: ${listed(paths)}.` : []));
  return { changes: changes.filter(({ sparse }) => !sparse), notes };
}

/** Lists the packages, or only the edited ones if nothing but tests changed, and fills the wait with parsing. */
async function listAndParse(files: FileChange[], request: ImpactRequest): Promise<Analysis> {
  const { workspace, settings, everything, askedFor = [] } = request;
  const hasRules = settings.always.length + Object.keys(settings.inputs).length > 0;
  const isWide = everything !== undefined || request.needsCoverage || askedFor.some(({ dir }) => isPatternForAll(dir));
  const isLocal = !isWide && onlyTests(files, workspace) && (!hasRules || files.length === 0);
  const [analysis] = await Promise.all([
    startAnalysis(request).then((started) => {
      parseAhead(files, started.program);
      return started;
    }),
    isLocal ? workspace.targetsIn([...files.map(dirOf), ...askedFor.map(({ dir }) => dir)]) : workspace.graph(),
    files.length === 0 && workspace.allModules(),
  ]);
  return { ...analysis, graph: workspace.isComplete ? await workspace.graph() : undefined };
}

/** Each rule sees what those before it have found. */
async function apply(
  rules: Rule[],
  change: Change,
  affected: SoFar['affected'],
): Promise<{ rule: Rule; found: Finding[] }[]> {
  const applied: { rule: Rule; found: Finding[] }[] = [];
  for (const rule of rules) {
    const findings = applied.flatMap(({ found }) => found);
    applied.push({ rule, found: await rule.find(change, { findings, affected }) });
  }
  return applied;
}
