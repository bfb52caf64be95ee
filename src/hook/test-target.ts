import path from 'node:path';
import { listTree, type TreeEntry } from '../checkout/checkout.ts';
import type { CheckoutPlace } from '../checkout/place.ts';
import type { Repository } from '../git/repository.ts';
import { runAffected } from '../index.ts';
import { innermostFailures } from '../report/counts.ts';
import { QuietReport } from '../report/quiet.ts';
import type { Output } from '../report/style.ts';
import { Terminal } from '../report/terminal.ts';
import type { Outcome } from '../run/types.ts';
import { listed } from '../support/text.ts';
import { withCommit } from './place.ts';
import type { PushedCommit } from './targets.ts';

/** What the commits of one push have in common. */
export interface PushContext {
  repo: Repository;
  env: NodeJS.ProcessEnv;
  signal?: AbortSignal;
  stream: Output;
  goFlags?: string[];
  strict?: boolean;
  record?: boolean;
  recording?: string | false;
  quiet?: boolean;
  /** Where the user stands, from the root. */
  userFolder: string;
  say(line: string): void;
}

export interface PushFailure {
  title: string;
  /** The failed cases, in words. */
  failed: string;
  /** Where the commit was tested, if not in the user's work tree. */
  checkout?: string;
}

/** Tests one pushed commit. It gives one failure or none. */
export async function testTarget(target: PushedCommit, context: PushContext): Promise<PushFailure[]> {
  const { repo, say } = context;
  const { commit, base } = target;
  const title = `${listed(target.names)} (${commit.slice(0, 7)})`;
  if (base.sha === commit) {
    say(`Nothing to test in ${title}: it is already part of ${base.ref}.`);
    return [];
  }
  const entries = await listTree(repo, commit);
  // Notes and branches of web pages are pushed too.
  if (!hasModule(entries) && !(base.sha && hasModule(await listTree(repo, base.sha)))) {
    say(`Nothing to test in ${title}: it holds no Go module.`);
    return [];
  }

  if (!context.quiet)
    say(
      base.sha === undefined ? `Testing all of ${title}, since ${base.why}.` : `Testing ${title} against ${base.ref}.`,
    );
  const options = {
    ...context,
    warn: (text: string) => say(`warning: ${text}`),
    onWait: (pid: string) => say(`Waiting for another push (process ${pid}) to finish its tests.`),
    onWritten: (name: string) =>
      say(`That run does not count, since ${name} changed during it. Testing ${title} in a checkout of its own.`),
  };
  return withCommit(repo, { sha: commit, entries }, options, async (place, isRepeat) => {
    // The first run may have credited the commit with what other files did.
    const outcome = await runIn(place, target, isRepeat ? { ...context, record: false, recording: false } : context);
    const checkout = place.root === repo.root ? undefined : place.root;
    return outcome.status === 0 ? [] : [{ title, failed: listed(failedNames(outcome), 5), checkout }];
  });
}

async function runIn({ root, env }: CheckoutPlace, { base }: PushedCommit, context: PushContext): Promise<Outcome> {
  const { repo, stream, signal, goFlags, strict, record, recording } = context;
  // The terminal's own paths are relative, and so hold in both trees. Those of a stack trace are not.
  const asUsers = (text: string): string =>
    text.replaceAll(root.replaceAll(path.sep, '/'), () => repo.root.replaceAll(path.sep, '/'));
  const terminal = new (context.quiet ? QuietReport : Terminal)({
    stream: { write: (text) => stream.write(asUsers(text)), isTTY: stream.isTTY, rows: stream.rows },
    env,
    cwd: path.join(root, context.userFolder),
  });
  try {
    terminal.start();
    const scope = base.sha === undefined ? { all: 'the push has no base' } : { base: base.sha };
    const outcome = await runAffected({
      ...scope,
      cwd: root,
      env,
      signal,
      goFlags,
      strict,
      record,
      recording,
      onEvent: terminal.onEvent,
    });
    signal?.throwIfAborted();
    terminal.finish(outcome);
    return outcome;
  } finally {
    terminal.close();
  }
}

function hasModule(entries: Map<string, TreeEntry>): boolean {
  return [...entries.keys()].some((name) => path.posix.basename(name) === 'go.mod');
}

function failedNames({ results }: Outcome): string[] {
  return (results?.packages ?? []).flatMap((pkg) => [
    ...(pkg.failure ? [`${pkg.failure.kind === 'build' ? 'the build of' : 'the package'} ${pkg.importPath}`] : []),
    ...innermostFailures(pkg).map(({ name }) => name),
  ]);
}
