import type { Trees } from '../cases/trees.ts';
import type { Program } from '../program/program.ts';
import type { Choices } from '../select/choices.ts';
import type { RecordingInUse } from '../select/recorded/spare.ts';
import type { Graph } from '../toolchain/graph.ts';
import type { Libraries } from '../toolchain/libraries.ts';
import type { Workspace } from '../toolchain/workspace.ts';

/** What every rule works with. */
export interface Analysis {
  workspace: Workspace;
  /** The work tree, and the base. */
  program: Program;
  before: Program;
  /** Absent while only tests have changed and nothing has called for it. */
  graph?: Graph;
  libraries: Libraries;
  trees: Trees;
  choices: Choices;
  recorded?: RecordingInUse;
}
