import { Trees } from '../cases/trees.ts';
import { type Editing, Program, type SourceFile } from '../program/program.ts';
import type { Cache } from '../support/cache.ts';
import { loadParser } from '../syntax/parse.ts';
import { type Graph, isTarget, type Target } from '../toolchain/graph.ts';
import type { Workspace } from '../toolchain/workspace.ts';
import { Libraries } from './libraries.ts';

/** The code that questions of reach are asked about. */
export interface Analysis {
  workspace: Workspace;
  /** The work tree, and the base. */
  program: Program;
  before: Program;
  /** Absent if only tests have changed, and nothing has called for it. */
  graph?: Graph;
  libraries: Libraries;
  trees: Trees;
}

/** An analysis of the work tree alone. */
export async function startAnalysis(
  { workspace, cache }: { workspace: Workspace; cache: Cache },
  editing?: Editing,
): Promise<Analysis> {
  await loadParser();
  const program = Program.open(workspace, cache, editing);
  const libraries = new Libraries(cache, JSON.stringify([workspace.root, workspace.go, workspace.flags.build]));
  return { workspace, program, before: program, libraries, trees: new Trees() };
}

/** The targets whose binaries hold a file. */
export function targetsHolding(file: SourceFile, { workspace, graph }: Analysis): Target[] {
  return file.isTest || !graph
    ? [workspace.packageAt(file.dir)].filter(isTarget)
    : graph.targetsLinking(graph.at(file.dir));
}
