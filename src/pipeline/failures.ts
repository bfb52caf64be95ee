import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import type { Repository } from '../git/repository.ts';
import type { NamedCases, SelectedPackage } from '../model/selection.ts';
import { innermostFailures } from '../report/counts.ts';
import { prefixesOf } from '../run/attempt.ts';
import { knownNameOf } from '../run/selected.ts';
import type { Outcome, PackageResult, PipelineEvent } from '../run/types.ts';
import { groupBy } from '../support/collections.ts';
import { makeFolder, readText } from '../support/paths.ts';
import type { GoFlags } from '../toolchain/types.ts';

type Listener = (event: PipelineEvent) => void;

/**
 * The cases that failed when they last ran in this work tree. A package that did not build counts with the cases that
 * it was to run. The file is only a convenience, so one that cannot be read or written is no error.
 */
export class LastFailures {
  private readonly file: string;
  private readonly byDir: Map<string, Set<string>>;
  private planned = new Map<string, SelectedPackage[]>();
  private checked: string[] = [];
  private stored: string;

  constructor({ gitDir }: Repository) {
    this.file = path.join(gitDir, 'affected-tests', 'failures.json');
    this.byDir = new Map(parse(readText(this.file) ?? '').map(({ dir, names }) => [dir, new Set(names)]));
    this.stored = this.text();
  }

  get cases(): NamedCases[] {
    return [...this.byDir].map(([dir, names]) => ({ dir, names: [...names] }));
  }

  /** Makes a run with a listener that takes its failures in, and stores them however it ends. */
  async during<Ran extends Pick<Outcome, 'results'>>(
    { run: only, skip }: GoFlags,
    listener: Listener | undefined,
    run: (onEvent: Listener) => Promise<Ran>,
  ): Promise<Ran> {
    try {
      const ran = await run((event) => {
        this.follow(event, only !== undefined || skip !== undefined);
        listener?.(event);
      });
      this.forgetMended(ran.results?.packages ?? []);
      return ran;
    } finally {
      this.save();
    }
  }

  /** Drops the failures of tests and packages that no longer exist. */
  keepOnly(exists: (dir: string, name: string) => boolean): void {
    for (const [dir, names] of this.byDir) {
      const left = [...names].filter((name) => exists(dir, name));
      if (left.length > 0 || (names.size === 0 && exists(dir, ''))) this.byDir.set(dir, new Set(left));
      else this.byDir.delete(dir);
    }
  }

  /** `isFiltered` says that the user's `-run` or `-skip` may have left out part of what was selected. */
  private follow(event: PipelineEvent, isFiltered: boolean): void {
    if (event.type === 'planned') {
      const { packages, checks } = event.planned.selection;
      this.planned = groupBy(packages, ({ dir }) => dir);
      this.checked = checks.map(({ dir }) => dir);
    }
    if (event.type === 'case-failed') {
      const { dir } = event.package;
      const names = this.byDir.get(dir) ?? new Set();
      if (event.result.leaf) this.byDir.set(dir, names.add(event.result.name));
    }
    if (event.type === 'package-ended') this.take(event.result, isFiltered);
  }

  /** A build check that passes has no event. */
  private forgetMended(failed: PackageResult[]): void {
    for (const dir of this.checked)
      if (this.byDir.get(dir)?.size === 0 && !failed.some((pkg) => pkg.dir === dir)) this.byDir.delete(dir);
  }

  private save(): void {
    const text = this.text();
    if (text === this.stored) return;
    const temporary = `${this.file}.${randomUUID()}.tmp`;
    try {
      makeFolder(path.dirname(this.file));
      fs.writeFileSync(temporary, text);
      fs.renameSync(temporary, this.file);
      this.stored = text;
    } catch {
      if (fs.existsSync(temporary)) fs.rmSync(temporary);
    }
  }

  private take(result: PackageResult, isFiltered: boolean): void {
    const { dir, cases, failure, verdict } = result;
    const selected = new Set(this.planned.get(dir)?.flatMap((pkg) => pkg.cases.map(knownNameOf)));
    const ran = new Set(cases.map(({ name }) => name));
    const wasTried = (name: string): boolean =>
      ran.has(name) || (!isFiltered && [...prefixesOf(name), ''].some((prefix) => selected.has(prefix)));
    const earlier = [...(this.byDir.get(dir) ?? [])].filter((name) => failure || !wasTried(name));
    const now = failure?.kind === 'build' ? [...selected] : innermostFailures(result).map(({ name }) => name);
    const names = new Set([...earlier, ...now, ...(failure?.kind === 'exit' ? [''] : [])]);
    if (names.size > 0 || verdict === 'fail') this.byDir.set(dir, names);
    else this.byDir.delete(dir);
  }

  private text(): string {
    return `${JSON.stringify({ version: 1, failures: this.cases })}\n`;
  }
}

function parse(text: string): NamedCases[] {
  try {
    const { failures }: { failures: NamedCases[] } = JSON.parse(text);
    return failures.filter(({ dir, names }) => [dir, ...names].every((word) => typeof word === 'string'));
  } catch {
    return [];
  }
}
