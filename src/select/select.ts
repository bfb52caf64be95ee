import { Trees } from '../cases/trees.ts';
import { parseAhead } from '../diff/ahead.ts';
import { dirOf, onlyTests } from '../diff/sort.ts';
import type { FileChange } from '../git/types.ts';
import type { Granularity, Selection } from '../model/selection.ts';
import { Program } from '../program/program.ts';
import type { Analysis } from '../reach/analysis.ts';
import { applyUnlistedModules } from '../rules/modules.ts';
import { applySettings, matching } from '../rules/settings.ts';
import type { Settings } from '../settings/types.ts';
import type { Cache } from '../support/cache.ts';
import { isWithin } from '../support/paths.ts';
import { listed } from '../support/text.ts';
import { loadParser } from '../syntax/parse.ts';
import { Libraries } from '../toolchain/libraries.ts';
import type { PackageFilter } from '../toolchain/patterns.ts';
import type { Workspace } from '../toolchain/workspace.ts';
import { applyChanges } from './apply.ts';
import { Choices } from './choices.ts';
import { insightInto } from './insight.ts';
import type { RecordingInUse } from './recorded/spare.ts';
import { selectionOf } from './selected.ts';

export interface ImpactRequest {
  workspace: Workspace;
  cache: Cache;
  settings: Settings;
  changes: FileChange[];
  /** Why everything runs. Empty if the user asked for that. */
  everything?: string;
  wanted: PackageFilter;
  granularity: Granularity;
  /** Each package with an affected case runs whole. */
  strict?: boolean;
  recorded?: RecordingInUse;
}

/** Maps changes to the cases that they affect, each with its reason. */
export async function selectAffected(request: ImpactRequest): Promise<Selection> {
  const { workspace, settings, everything } = request;
  const ignored = await matching(request.changes, settings.ignore);
  const changes = request.changes.filter((change) => !ignored.has(change));
  const hasRules = settings.always.length + Object.keys(settings.inputs).length > 0;
  const isLocal = everything === undefined && onlyTests(changes, workspace) && (!hasRules || changes.length === 0);
  const [analysis] = await Promise.all([
    startAnalysis(request).then((started) => {
      parseAhead(changes, started.program);
      return started;
    }),
    isLocal ? workspace.targetsIn(changes.map(dirOf)) : workspace.graph(),
    changes.length === 0 && workspace.allModules(),
  ]);
  const { choices } = analysis;
  const graph = workspace.isComplete ? await workspace.graph() : undefined;
  analysis.graph = graph;
  analysis.recorded = request.recorded;
  if (ignored.size > 0)
    choices.note('info', `Ignored by the settings: ${listed([...ignored].map(({ path }) => path))}.`);

  if (graph && everything !== undefined) {
    const reason = { rule: 'everything', text: everything || 'everything was asked for', chain: [] };
    // A package without tests joins the others: `go test` builds and vets it as it would for `./...`.
    for (const target of graph.targets) choices.in(target).whole.push(reason);
    if (everything !== '') choices.note('warning', `Running everything: ${everything}`);
    applyUnlistedModules(graph, () => true, analysis);
  } else if (changes.length > 0) {
    const mapped = graph ? await applySettings(settings, changes, graph, analysis) : [];
    await applyChanges(changes, new Set(mapped), granularityOf(request, choices), analysis);
    const isTouched = (dir: string): boolean =>
      changes.some(({ path }) => isWithin(dir, path) || /(^|\/)go\.(mod|work)$/.test(path));
    if (graph) applyUnlistedModules(graph, isTouched, analysis);
  }
  if (request.strict) choices.widenTo('package');
  analysis.libraries.save();
  return selectionOf(analysis, insightInto(analysis));
}

/** Benchmarks are not cases: -run does not choose among them, so every package that links an edit must run. */
function granularityOf({ workspace, granularity }: ImpactRequest, choices: Choices): Granularity {
  if (!workspace.flags.values.bench || granularity === 'package') return granularity;
  choices.note('info', 'Selecting whole packages, since -bench runs benchmarks too.');
  return 'package';
}

/** An analysis in which nothing has changed yet. */
export async function startAnalysis({
  workspace,
  cache,
  wanted,
}: Pick<ImpactRequest, 'workspace' | 'cache' | 'wanted'>): Promise<Analysis> {
  await loadParser();
  const program = Program.open(workspace, cache);
  const libraries = new Libraries(cache, JSON.stringify([workspace.root, workspace.go, workspace.flags.build]));
  return { workspace, program, before: program, libraries, trees: new Trees(), choices: new Choices(wanted) };
}
