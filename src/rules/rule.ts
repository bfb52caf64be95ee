import type { GoEdits } from '../diff/go-files.ts';
import type { SortedChanges } from '../diff/sort.ts';
import type { FileChange } from '../git/types.ts';
import type { Finding } from '../model/findings.ts';
import type { RuleName } from '../model/rules.ts';
import type { Note, Reason } from '../model/selection.ts';
import type { Analysis } from '../reach/analysis.ts';
import type { Binary } from '../reach/binary.ts';
import type { Search } from '../reach/reach.ts';
import type { Recording } from '../recording/types.ts';
import type { Settings } from '../settings/types.ts';
import type { Target } from '../toolchain/graph.ts';
import type { PackageFilter } from '../toolchain/patterns.ts';
import type { Readers } from './readers.ts';

/** A rule looks at the change and says what it affects. It alters nothing: select/ turns findings into the selection. */
export interface Rule {
  name: RuleName;
  /** What it runs, in one sentence. */
  doc: string;
  /** It is applied to the cases that the others have selected, and a recording never removes what it adds. */
  followsSelection?: boolean;
  /** What a case must execute or open to be affected. A trace can then rule it out; what other rules find stays. */
  shownByTraces?: 'code' | 'files';
  find(change: Change, soFar: SoFar): Finding[] | Promise<Finding[]>;
}

/** The difference between the base and the work tree. */
export interface Change extends Analysis {
  settings: Settings;
  /** Without those that the settings ignore. */
  files: FileChange[];
  /** The Go files that a sparse checkout lacks, changed or not. */
  sparseFiles?: () => Promise<string[]>;
  /** The changed files by kind, and under the names that symbolic links give them too. */
  sorted: SortedChanges;
  /** Those other names, each with the change that it stands for. */
  aliases: Map<FileChange, FileChange>;
  edits: GoEdits;
  /** The search for the declarations that changed, in their code or in a file that they embed. */
  code: Search;
  readers: Readers;
  /** The packages with tests that the user has not left out. After an edit of tests alone, only the edited ones. */
  tested: Target[];
  wanted: PackageFilter;
  binaryOf(target: { dir: string }): Binary;
  /** `--granularity package`: imports decide, and `edits.changes` is empty. */
  byImports: boolean;
  strict: boolean;
  /** The same change with a graph, if it has none. */
  withImports(): Promise<Change>;
  /** Read on first use. */
  recording(): Recording | undefined;
}

export interface SoFar {
  /** Those of the rules before this one. */
  findings: Finding[];
  /** For a rule that follows the selection: by folder, the selected tests of each package that runs only in part. */
  affected: Map<string, Set<string>>;
}

/** Runs every test of each target. One that has none is only built. */
export function wholePackages(targets: Target[], reason: Reason, uncached = false): Finding[] {
  const untested = targets.filter(({ testFiles }) => testFiles.length === 0);
  return [
    ...everyTestOf(targets, reason, uncached),
    ...untested.map((target): Finding => ({ kind: 'build', package: target, reason, edited: true })),
  ];
}

/** Like `wholePackages`, for a change that cannot break a build. */
export function everyTestOf(targets: Target[], reason: Reason, uncached = false): Finding[] {
  return targets.flatMap((target): Finding[] => [
    ...(target.testFiles.length > 0 ? [{ kind: 'package', package: target, reason, uncached } as const] : []),
    ...(target.name === 'main' ? [{ kind: 'program', dir: target.dir } as const] : []),
  ]);
}

export function noted(level: Note['level'], text: string): Finding {
  return { kind: 'note', note: { level, text } };
}

/** Says that a rule had a use for these files. With `builds`, Go builds from them. */
export function accountedFor(files: FileChange[], builds = false): Finding {
  return { kind: 'files', paths: files.map(({ path }) => path), builds };
}
