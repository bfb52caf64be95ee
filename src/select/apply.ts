import { aliasesOf } from '../diff/aliases.ts';
import { stepAt } from '../diff/causes.ts';
import { sortChanges } from '../diff/sort.ts';
import type { FileChange } from '../git/types.ts';
import type { Granularity } from '../model/selection.ts';
import { titleOf } from '../program/program.ts';
import type { Analysis } from '../reach/analysis.ts';
import { Probe } from '../reach/probe.ts';
import { Spread } from '../reach/spread.ts';
import { Users } from '../reach/users.ts';
import { checkBroken, checkUsersOfReshaped, spareSecondCompile } from '../rules/builds.ts';
import { fileProbes } from '../rules/files.ts';
import { applyGoFiles, type GoEdits, targetsHolding } from '../rules/go-files.ts';
import { applyImportChanges } from '../rules/imports.ts';
import { applyInputs, type Inputs } from '../rules/inputs.ts';
import { programProbe } from '../rules/programs.ts';
import { Reach } from '../rules/reach.ts';
import { listed } from '../support/text.ts';
import { isTarget, type Target } from '../toolchain/graph.ts';
import { chooseCases } from './narrow.ts';
import { spareUndisturbed } from './recorded/spare.ts';

/** Applies each rule of docs/selection.md in turn. `mapped` holds the files that the settings had a use for. */
export async function applyChanges(
  changes: FileChange[],
  mapped: Set<FileChange>,
  granularity: Granularity,
  analysis: Analysis,
): Promise<void> {
  const { workspace, choices, graph } = analysis;
  const aliases = aliasesOf(changes, graph?.targets ?? [], workspace.root);
  const sorted = sortChanges([...changes, ...aliases.keys()], workspace);
  const edits = applyGoFiles(sorted.go, granularity === 'package', analysis);
  const inputs = applyInputs(sorted, new Set([...mapped, ...[...aliases].flat()]), analysis);
  const targets = graph?.targets ?? [...edits.dirs].map((dir) => workspace.packageAt(dir)).filter(isTarget);

  const users = new Users(analysis);
  const code = codeProbe(edits, inputs, users);
  // An edit of tests alone is listed without imports, until it turns out to need them.
  if (!graph && (code.spread.involvesMethods || edits.imports.length > 0))
    analysis.graph = await workspace.graphAround(targets);
  if (analysis.graph) await applyImportChanges(edits, analysis.graph, analysis);
  if (graph) checkBroken(graph, edits.dirs, sorted, analysis);
  checkUsersOfReshaped(edits.changes, users, analysis);

  const reach = new Reach(analysis);
  reach.apply(code);
  applyUnreadable(users, analysis);
  const programs = graph && programProbe({ code: code.spread, edits, inputs }, graph, users, analysis);
  if (programs) reach.apply(programs);
  const tested = targets.filter((target) => target.testFiles.length > 0 && choices.wanted(target));
  for (const [target, probe] of fileProbes(inputs.readers, tested, analysis)) reach.apply(probe, target);

  const narrowing = { analysis, code, changes: edits.changes, moved: edits.moved, toCases: granularity === 'case' };
  for (const target of tested.filter(({ dir }) => reach.hits.has(dir) || edits.dirs.has(dir))) {
    chooseCases(target, reach.binaryOf(target), reach.hits.get(target.dir) ?? new Map(), narrowing);
  }
  spareUndisturbed(edits.changes, analysis);
  reach.startRemaining();
  spareSecondCompile(sorted.go, analysis);
  if (granularity !== 'case') choices.widenTo(granularity);
  noteUnread(inputs, tested, analysis);
}

/** The probe for the declarations that changed, in their code or in a file that they embed. */
function codeProbe({ changes }: GoEdits, { embedders }: Inputs, users: Users): Probe {
  const seeds = new Map([...embedders, ...changes.map(({ decl, cause }) => [decl, cause] as const)]);
  const reshaped = new Set(changes.flatMap((change) => (change.reshaped ? change.decl : [])));
  return new Probe(new Spread(seeds, users), { reshaped });
}

/** A file that gave no facts may use any changed name that its text holds. */
function applyUnreadable(users: Users, analysis: Analysis): void {
  for (const [file, decl] of users.unreadable) {
    const text = `links ${file.path}, which ${file.facts.problem} and may use ${titleOf(decl)}`;
    analysis.choices.whole(targetsHolding(file, analysis), { rule: 'unreadable', text, chain: [stepAt(decl)] });
  }
}

function noteUnread({ unclaimed, readers }: Inputs, tested: Target[], { choices }: Analysis): void {
  const read = new Set(tested.flatMap((target) => (choices.runs(target) ? readers.filesReadIn(target.dir) : [])));
  const unread = unclaimed.filter((file) => !read.has(file));
  if (unread.length > 0)
    choices.note('info', `No test reads ${listed(unread)}, so nothing runs for ${unread.length > 1 ? 'them' : 'it'}.`);
}
