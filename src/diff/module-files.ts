import path from 'node:path';
import type { FileChange } from '../git/types.ts';
import { cleanText } from '../support/paths.ts';
import { parseModFile } from '../toolchain/modfile.ts';
import type { Module } from '../toolchain/types.ts';
import type { Workspace } from '../toolchain/workspace.ts';
import { dirOf } from './sort.ts';

/** A changed go.mod, go.sum, go.work, go.work.sum or vendor/modules.txt. */
export interface ModuleFileChange extends FileChange {
  name: string;
  /** The folder of its module or workspace. */
  home: string;
  /** The entries that only one version has: a verb, the module that it is about, and the rest. */
  differing: string[][];
  /** Before Go 1.17, go.mod did not list the indirect requirements that a direct one brings. */
  isUnpruned: boolean;
}

const PRUNED = /^go 1\.(1[7-9]|[2-9]\d)/;

/** Compares a module file with the base, entry by entry. */
export function compareModuleFile(change: FileChange, workspace: Workspace): ModuleFileChange {
  const name = path.posix.basename(change.path);
  const home = name === 'modules.txt' ? path.posix.dirname(dirOf(change)) : dirOf(change);
  const now = entriesOf(name, workspace.overlay.textOf(path.join(workspace.root, change.path)) ?? '');
  const differing = differenceOf(entriesOf(name, cleanText(change.before ?? '')), now).filter(
    (entry) => !isIdleSum(entry, home, workspace),
  );
  const isUnpruned = name === 'go.mod' && differing.length > 0 && !now.some((entry) => PRUNED.test(entry));
  return { ...change, name, home, differing, isUnpruned };
}

/** Whether Go reads the file when it builds a module. Those of a workspace's modules bear on each other. */
export function governs({ name, home }: ModuleFileChange, module: Module, { modules }: Workspace): boolean {
  const isShared = name.startsWith('go.work') || name === 'modules.txt' || modules.isInWorkspace(home);
  return module.dir === home || (isShared && modules.isInWorkspace(module.dir));
}

/** The sum of a version other than the one in use, which `go mod tidy` adds and removes. If Go misses it, it says so. */
function isIdleSum([verb, provider, version]: string[], home: string, { modules }: Workspace): boolean {
  const module = verb === 'sum' ? modules.holding(home) : undefined;
  const required = module && modules.lines(module, 'require').find(([name]) => name === provider);
  if (!module || !required || required[1] === version) return false;
  return !modules.lines(module, 'replace').some((words) => words.at(-2) === provider && words.at(-1) === version);
}

function differenceOf(old: string[], now: string[]): string[][] {
  const [oldSet, nowSet] = [new Set(old), new Set(now)];
  return [...old, ...now].filter((entry) => oldSet.has(entry) !== nowSet.has(entry)).map((entry) => entry.split(' '));
}

function entriesOf(name: string, text: string): string[] {
  if (name.endsWith('.sum'))
    return text
      .split('\n')
      .flatMap((line) => (line.trim() === '' || line.includes('/go.mod ') ? [] : `sum ${line.trim()}`));
  if (name !== 'modules.txt') return parseModFile(text).map(({ verb, words }) => [verb, ...words].join(' '));
  return text.split(/^# /m).map((section) => `vendor ${section.replaceAll('\n', ' ').trim()}`);
}
