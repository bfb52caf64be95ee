import { parseAhead } from '../diff/ahead.ts';
import { withOverlaid } from '../diff/overlaid.ts';
import { dirOf, onlyTests } from '../diff/sort.ts';
import type { FileChange } from '../git/types.ts';
import type { Finding } from '../model/findings.ts';
import type { Granularity, Selection } from '../model/selection.ts';
import { type Analysis, startAnalysis } from '../reach/analysis.ts';
import type { Recording } from '../recording/types.ts';
import { RULES } from '../rules/index.ts';
import { unlistedModules } from '../rules/module.ts';
import { type Change, noted, type Rule, type SoFar } from '../rules/rule.ts';
import { matching } from '../rules/settings.ts';
import type { Settings } from '../settings/types.ts';
import type { Cache } from '../support/cache.ts';
import { listed } from '../support/text.ts';
import type { PackageFilter } from '../toolchain/patterns.ts';
import type { Workspace } from '../toolchain/workspace.ts';
import { changeOf } from './change.ts';
import { Choices } from './choices.ts';
import { insightInto } from './insight.ts';
import { type AskedFor, findingsFor } from './named.ts';
import { type RecordingInUse, Sparing } from './recorded/spare.ts';
import { selectionOf } from './selection.ts';
import { readingChangedFiles } from './test-cache.ts';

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
  /** These run too. */
  askedFor?: AskedFor[];
}

/** A selection, and what it was worked out from. */
export interface Impact {
  selection: Selection;
  analysis: Analysis;
  /** Absent if nothing changed, or everything runs. */
  change?: Change;
}

/** Maps changes to the cases that they affect, each with its reason. */
export async function selectAffected(request: ImpactRequest): Promise<Impact> {
  const { settings, everything, wanted, granularity, recorded, sparseFiles, strict = false, askedFor = [] } = request;
  const { changes, notes } = changesInBuild(request);
  const ignored = await matching(changes, settings.ignore);
  const files = changes.filter((change) => !ignored.has(change));
  const analysis = await listAndParse(files, request);
  const choices = new Choices(wanted, analysis);
  if (request.base?.warning) choices.note('warning', request.base.warning);
  for (const text of notes) choices.note('info', text);
  if (ignored.size > 0)
    choices.note('info', `Ignored by the settings: ${listed([...ignored].map(({ path }) => path))}.`);

  const recording = (): Recording | undefined => recorded?.recording();
  const change =
    everything === undefined && files.length > 0
      ? await changeOf(
          { settings, files, sparseFiles, wanted, strict, recording, byImports: granularity === 'package' },
          analysis,
        )
      : undefined;
  if (everything !== undefined) choices.add(everythingIn(analysis, everything));
  if (change) await chooseAffected(change, choices, request);
  choices.add(askedFor.flatMap((cases) => findingsFor(cases, analysis)));
  if (askedFor.length > 0) widen(choices, request);
  analysis.libraries.save();
  return { selection: selectionOf(choices, analysis, insightInto(analysis, recorded)), analysis, change };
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

async function chooseAffected(change: Change, choices: Choices, request: ImpactRequest): Promise<void> {
  const { granularity, strict, recorded } = request;
  const findings = await apply(
    RULES.filter((rule) => !rule.followsSelection),
    change,
    new Map(),
  );
  choices.add(findings, strict || granularity !== 'case' ? 'test' : 'case');
  const sparing = await Sparing.start(change, choices, findings, recorded);
  sparing?.spareUndisturbed();
  const coupled = await apply(
    RULES.filter((rule) => rule.followsSelection),
    change,
    choices.affected(),
  );
  const coupledDirs = new Set(coupled.flatMap((finding) => ('package' in finding ? finding.package.dir : [])));
  sparing?.sparePassed(coupledDirs);
  choices.add(coupled, granularity);
  widen(choices, request);
  sparing?.spareRepeats(coupledDirs);
  sparing?.noteSavings();
  choices.startBinaries(findings.filter((finding) => !sparing?.hasStarted(finding)));
  choices.spareSecondCompile(change.sorted.go);
  // This comes after the recording has had its say, since that goes by a file's content.
  choices.bypassCache(readingChangedFiles(findings));
}

function widen(choices: Choices, { strict, granularity }: ImpactRequest): void {
  if (strict || granularity !== 'case') choices.widenTo(strict || granularity === 'package' ? 'package' : 'test');
}

/** Lists the packages, or only the edited ones if nothing but tests changed, and fills the wait with parsing. */
async function listAndParse(files: FileChange[], request: ImpactRequest): Promise<Analysis> {
  const { workspace, settings, everything, askedFor = [] } = request;
  const hasRules = settings.always.length + Object.keys(settings.inputs).length > 0;
  const isLocal = everything === undefined && onlyTests(files, workspace) && (!hasRules || files.length === 0);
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

async function apply(rules: Rule[], change: Change, affected: SoFar['affected']): Promise<Finding[]> {
  let findings: Finding[] = [];
  for (const rule of rules) findings = findings.concat(await rule.find(change, { findings, affected }));
  return findings;
}

function everythingIn({ graph }: Analysis, why: string): Finding[] {
  const reason = { rule: 'everything', text: why || 'everything was asked for', chain: [] };
  return [
    // A package without tests joins the others: `go test` builds and vets it as it would for `./...`.
    ...(graph?.targets ?? []).map((target): Finding => ({ kind: 'package', package: target, reason })),
    ...(why === '' ? [] : [noted('warning', `Running everything: ${why}`)]),
    ...unlistedModules(graph, () => true),
  ];
}
