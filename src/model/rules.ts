/** The names under which reasons, docs and scenarios cite the rules. docs/selection.md describes each. */
export type RuleName =
  | 'everything'
  | 'settings'
  | 'package'
  | 'module'
  | 'native'
  | 'submodule'
  | 'imports'
  | 'start-up'
  | 'edited'
  | 'reach'
  | 'embedded'
  | 'unreadable'
  | 'program'
  | 'file'
  | 'unknown-path'
  | 'build'
  | 'leaked-state'
  /** select/ applies these while it narrows tests to cases. */
  | 'shared-state'
  | 'unnamed'
  /** These are no rules about a change: `at`, `--failed`, `--watch`, `record`, the recording's providers and the confirming run. */
  | 'position'
  | 'failed'
  | 'again'
  | 'recording'
  | 'companion'
  | 'confirm';
