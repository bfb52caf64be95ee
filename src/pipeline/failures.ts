// What failed in this work tree, for `--failed` and watch mode.
//
// A failure is kept with the *job* that showed it: the cases that ran in that process, and the flags. It may have needed
// any of them, so it is forgotten only when a run with those flags passes that holds all of those cases.
//
//     {"version":1,"failures":[{"dir":"a","names":["TestA/row"],"job":["TestSetUp","TestA"],"flags":"digest"}]}
//
// A file without `job` and `flags` stands for the failed cases alone, under any flags. The file is only a convenience,
// so one that cannot be read or written is no error.

import path from 'node:path';
import type { Repository } from '../git/repository.ts';
import { testNameOf } from '../model/cases.ts';
import type { NamedCases, SelectedCase } from '../model/selection.ts';
import { innermostFailures } from '../report/counts.ts';
import { prefixesOf } from '../run/attempt.ts';
import { caseAt, certainNameOf } from '../run/selected.ts';
import type { Outcome, PackageResult, PipelineEvent } from '../run/types.ts';
import { groupBy } from '../support/collections.ts';
import { fileNamesIn, readText, replaceIfPossible } from '../support/paths.ts';
import { digest } from '../support/text.ts';
import type { Graph } from '../toolchain/graph.ts';
import { isPatternForAll, patternForAll } from '../toolchain/modules.ts';
import type { GoFlags } from '../toolchain/types.ts';

type Listener = (event: PipelineEvent) => void;

/** A package that did not build has the names of the cases that it was to run. */
interface Remembered extends NamedCases {
  job?: string[];
  flags?: string;
}

/** Without one of these, a test that failed may pass or not exist. */
const TELLING_FLAGS = ['tags', 'race', 'msan', 'asan', 'short', 'cpu', 'gcflags', 'ldflags'];

export class LastFailures {
  private readonly file: string;
  private readonly root: string;
  private failures: Remembered[];
  private stored: string;

  constructor({ gitDir, root }: Repository) {
    this.file = path.join(gitDir, 'affected-tests', 'failures.json');
    this.root = root;
    this.failures = parse(readText(this.file) ?? '');
    this.stored = this.text();
  }

  get cases(): NamedCases[] {
    return [...groupBy(this.failures, ({ dir }) => dir)].map(([dir, own]) => ({
      dir,
      names: distinct(own.flatMap(({ names }) => names)),
    }));
  }

  /** By folder, the cases that must pass together under these flags. */
  jobs(flags: GoFlags): Map<string, SelectedCase[]> {
    const caseNamed = (name: string): SelectedCase =>
      caseAt(name ? name.split('/').map((part) => ({ name: part })) : []);
    const own = this.failures.filter((failure) => isUnder(flags, failure));
    return new Map(own.map(({ dir, names, job = names }) => [dir, job.map(caseNamed)]));
  }

  /** Makes a run with a listener that takes its failures in, and stores them however it ends. */
  async during<Ran extends Pick<Outcome, 'results'>>(
    flags: GoFlags,
    listener: Listener | undefined,
    run: (onEvent: Listener) => Promise<Ran>,
  ): Promise<Ran> {
    let [planned, checked] = [new Map<string, SelectedCase[]>(), [] as string[]];
    try {
      const ran = await run((event) => {
        if (event.type === 'planned') {
          const { packages, checks } = event.planned.selection;
          planned = new Map(packages.map(({ dir, cases }) => [dir, cases]));
          checked = checks.map(({ dir }) => dir);
        }
        // The run may be interrupted before the package ends.
        if (event.type === 'case-failed' && event.result.leaf) {
          const { dir } = event.package;
          const job = isFiltered(flags) ? [] : (planned.get(dir) ?? []).map(certainNameOf);
          this.add(dir, [event.result.name], job, flags);
        }
        if (event.type === 'package-ended') this.take(event.result, event.cases ?? [], flags);
        listener?.(event);
      });
      // A build check that passes has no event.
      const failed = new Set(ran.results?.packages.map(({ dir }) => dir));
      const isMended = ({ dir, names }: Remembered) => !failed.has(dir) && names.length === 0 && checked.includes(dir);
      this.failures = this.failures.filter((failure) => !(isUnder(flags, failure) && isMended(failure)));
      return ran;
    } finally {
      this.save();
    }
  }

  /** Forgets that Go could not list a module, if it now can. */
  forgetListed(graph: Graph): void {
    const unlisted = [...graph.failures.keys()].map(patternForAll);
    this.failures = this.failures.filter(({ dir }) => !isPatternForAll(dir) || unlisted.includes(dir));
  }

  /** Goes by the files on disk, since Go lists nothing while a go.mod or a build constraint has a mistake. */
  forgetDeleted(): void {
    this.failures = this.failures.flatMap((failure) => {
      if (isPatternForAll(failure.dir)) return failure;
      const folder = path.join(this.root, failure.dir);
      const files = fileNamesIn(folder).filter((name) => name.endsWith('.go'));
      const texts = files.flatMap((name) => (name.endsWith('_test.go') && readText(path.join(folder, name))) || []);
      const words = new Set(texts.flatMap((text) => text.match(/(?<=\bfunc\s+)[\p{L}\p{N}_]+/gu) ?? []));
      const exists = (name: string): boolean => name === '' || words.has(testNameOf(name));
      const names = failure.names.filter(exists);
      const isGone = files.length === 0 || (names.length === 0 && failure.names.length > 0);
      return isGone ? [] : { ...failure, names, job: failure.job?.filter(exists) };
    });
  }

  private take(result: PackageResult, held: SelectedCase[], flags: GoFlags): void {
    const { dir, cases, failure, verdict } = result;
    // The user's -run or -skip may have left out part of what was selected.
    const job = isFiltered(flags) ? cases.flatMap(({ name, leaf }) => (leaf ? name : [])) : held.map(certainNameOf);
    const covering = new Set(isFiltered(flags) ? job : held.flatMap((one) => (one.specs ? [] : certainNameOf(one))));
    const reported = new Set(cases.map(({ name }) => name));
    const isHeld = (name: string): boolean => [...prefixesOf(name), ''].some((prefix) => covering.has(prefix));
    const earlier = this.failures.find((one) => one.dir === dir && isUnder(flags, one));

    if (verdict !== 'fail') {
      if ((earlier?.job ?? earlier?.names)?.every(isHeld))
        this.failures = this.failures.filter((one) => one !== earlier);
      return;
    }
    if (earlier && !failure) earlier.names = earlier.names.filter((name) => !reported.has(name) && !isHeld(name));
    const names = failure?.kind === 'build' ? job : innermostFailures(result).map(({ name }) => name);
    this.add(dir, failure?.kind === 'exit' ? [...names, ''] : names, job, flags);
  }

  private add(dir: string, names: string[], job: string[], flags: GoFlags): void {
    const earlier = this.failures.find((one) => one.dir === dir && isUnder(flags, one));
    const jobs = distinct([...(earlier?.job ?? earlier?.names ?? []), ...job]);
    const failure = {
      dir,
      names: distinct([...(earlier?.names ?? []), ...names]),
      job: jobs.includes('') ? [''] : jobs.length > 0 ? jobs : undefined,
      flags: digestOf(flags),
    };
    this.failures = [...this.failures.filter((one) => one !== earlier), failure];
  }

  private save(): void {
    const text = this.text();
    if (text !== this.stored) replaceIfPossible(this.file, text);
    this.stored = text;
  }

  private text(): string {
    return `${JSON.stringify({ version: 1, failures: this.failures })}\n`;
  }
}

function isFiltered({ run, skip }: GoFlags): boolean {
  return run !== undefined || skip !== undefined;
}

function isUnder(flags: GoFlags, failure: Remembered): boolean {
  return failure.flags === undefined || failure.flags === digestOf(flags);
}

function digestOf({ values, binary }: GoFlags): string {
  return digest(JSON.stringify([TELLING_FLAGS.map((name) => values[name]?.replace(/^false$/, '') || ''), binary]));
}

function distinct(names: string[]): string[] {
  return [...new Set(names)];
}

function parse(text: string): Remembered[] {
  try {
    const { failures }: { failures: Remembered[] } = JSON.parse(text);
    return failures.filter(
      ({ dir, names, job = [], flags = '' }) =>
        Array.isArray(names) &&
        Array.isArray(job) &&
        [dir, flags, ...names, ...job].every((word) => typeof word === 'string'),
    );
  } catch {
    return [];
  }
}
