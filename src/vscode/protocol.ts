// What the extension and its worker processes say to each other. Every path is a real, absolute one.

import type { Cursor, ListedCase } from '../model/cases.ts';
import type { CaseName, ExecutedFunction, ListWarning } from '../pipeline/types.ts';
import type { Verdict } from '../run/types.ts';

/** What the editor's settings come to in one workspace folder. */
export interface Setup {
  cwd: string;
  env: NodeJS.ProcessEnv;
  goFlags: string[];
}

export type RunTarget =
  | { kind: 'cursor'; cursor: Cursor }
  | { kind: 'cases'; cases: CaseName[] }
  | { kind: 'affected'; since?: string }
  | { kind: 'record' };

/** `confirm` is `run`, and a failure is then confirmed behind the tests that precede it. */
export type RunMode = 'run' | 'confirm' | 'coverage' | 'debug';

export interface CaseListing {
  cases: ListedCase[];
  warnings: ListWarning[];
}

type Buffers = Record<string, string>;

export interface WorkerMethods {
  casesIn(params: { setup: Setup; file: string; buffers: Buffers; tests: string[] }): CaseListing;
  list(params: { setup: Setup; paths: string[]; buffers: Buffers }): CaseListing;
  count(params: { setup: Setup; file: string; buffers: Buffers }): ExecutedFunction[];
  run(params: { setup: Setup; target: RunTarget; mode: RunMode }): undefined;
  /** Ends only when it is cancelled. */
  watch(params: { setup: Setup; since?: string; packages: string[] }): undefined;
  /** Ends the run that `watch` has in progress. */
  interrupt(params: undefined): undefined;
}

export type WorkerMethod = keyof WorkerMethods;
export type Params<Name extends WorkerMethod> = Parameters<WorkerMethods[Name]>[0];

/** Text to show at a place. Lines count from 1. */
export interface Message {
  text: string;
  place?: { file: string; line: number };
  diff?: { expected: string; actual: string };
}

export interface PlannedPackage {
  dir: string;
  importPath: string;
  cases: { name: string; reason?: string }[];
}

/** Lines and columns count from 1, and columns are in UTF-16 units. */
export type CoveredBlock = [line: number, column: number, endLine: number, endColumn: number, count: number];

export interface FileCoverage {
  file: string;
  blocks: CoveredBlock[];
  statements: { covered: number; total: number };
}

/** A run starts with `planned`, and ends with `finished` unless it is cancelled or fails. */
export type RunUpdate =
  | { type: 'planned'; root: string; packages: PlannedPackage[] }
  /** Ready for a terminal. */
  | { type: 'output'; text: string; of?: CaseName }
  | { type: 'started'; of: CaseName }
  /** The name `""` stands for a failure of the package that belongs to no case. */
  | { type: 'ended'; of: CaseName; verdict: Verdict; seconds?: number; messages: Message[] }
  /** Every selected case of the package has run. */
  | { type: 'package-complete'; dir: string }
  | { type: 'listening'; port: number }
  | { type: 'coverage'; files: FileCoverage[] }
  | { type: 'finished'; summary?: { passed: boolean; text: string } }
  /** Why watch mode could not run. A message with a place is a syntax error. */
  | { type: 'problem'; text: string; messages: Message[] };

export type Request = { id: number } & ({ method: WorkerMethod; params: unknown } | { cancel: true });

export type Response = { id: number } & ({ updates: RunUpdate[] } | { result: unknown } | { error: string });
