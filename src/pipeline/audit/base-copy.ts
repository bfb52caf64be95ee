import fs from 'node:fs';
import path from 'node:path';
import { listTree } from '../../checkout/checkout.ts';
import { copyIfChanged } from '../../checkout/files.ts';
import { type CheckoutPlace, withCheckout } from '../../checkout/place.ts';
import { withoutGitVariables } from '../../git/environment.ts';
import type { Repository } from '../../git/repository.ts';
import type { FileChange } from '../../git/types.ts';
import type { Results } from '../../run/types.ts';
import { realPath, relativeTo, upFrom } from '../../support/paths.ts';
import { runWhole, type SuiteOptions } from './suite.ts';

export interface BaseCopy extends Pick<SuiteOptions, 'goFlags' | 'signal'> {
  repository: Repository;
  sha: string;
  changes: FileChange[];
  env: NodeJS.ProcessEnv;
  say(text: string): void;
}

/** Runs whole packages in a checkout of the base, in which the files of `applied` are as in the work tree. */
export async function runAtBase(copy: BaseCopy, importPaths: Set<string>, applied: string[] = []): Promise<Results> {
  const { repository, sha, changes, signal, say } = copy;
  const options = {
    env: withoutGitVariables(copy.env),
    signal,
    warn: (text: string) => say(`In the checkout of the base, ${text}`),
    onWait: (pid: string) => say(`Waiting for process ${pid}, which is using the tool's checkout`),
  };
  return withCheckout(repository, { sha, entries: await listTree(repository, sha) }, options, (place) => {
    const wanted = new Set(applied);
    applyChanges(
      changes.filter((change) => wanted.has(change.path) && !change.submodule),
      repository.root,
      place.root,
    );
    const redirect = redirection(copy, place);
    const env = Object.fromEntries(Object.entries(place.env).map(([name, value]) => [name, value && redirect(value)]));
    const goFlags = copy.goFlags?.map(redirect);
    return runWhole((importPath) => importPaths.has(importPath), { cwd: place.root, env, goFlags, signal });
  });
}

function applyChanges(changes: FileChange[], from: string, to: string): void {
  // Deletions go first, for a file may have become a folder.
  for (const { path: file, status } of changes.toSorted(
    (a, b) => +(b.status === 'deleted') - +(a.status === 'deleted'),
  )) {
    // A link may lead out of the checkout, to the user's own files.
    if (!hasOnlyFoldersAbove(to, file)) continue;
    fs.rmSync(path.join(to, file), { recursive: true, force: true });
    if (status !== 'deleted') copyIfChanged(path.join(from, file), path.join(to, file));
  }
}

function hasOnlyFoldersAbove(root: string, file: string): boolean {
  const downwards = upFrom(path.posix.dirname(file)).reverse();
  return downwards.every((dir) => fs.lstatSync(path.join(root, dir), { throwIfNoEntry: false })?.isDirectory() ?? true);
}

/**
 * Makes a variable or flag that leads to a changed file lead to the checkout's. Otherwise a test that takes
 * a path from there would read the work tree's file at the base too, and seem to have failed all along.
 */
function redirection({ repository, changes }: BaseCopy, place: CheckoutPlace): (text: string) => string {
  const changed = new Set(changes.flatMap((change) => upFrom(change.path)));
  const redirect = (part: string): string => {
    const [, prefix = '', value = ''] = /^(-[\w.-]+=)?(.*)$/s.exec(part) ?? [];
    const name = path.isAbsolute(value) ? relativeTo(repository.root, realPath(value)) : undefined;
    if (name === undefined || !changed.has(name)) return part;
    return prefix + path.join(place.root, name) + (/[/\\]$/.test(value) ? path.sep : '');
  };
  return (text) => text.split(path.delimiter).map(redirect).join(path.delimiter);
}
