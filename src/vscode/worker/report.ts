import path from 'node:path';
import picocolors from 'picocolors';
import type {
  CaseName,
  CaseResult,
  Outcome,
  PackageResult,
  PipelineEvent,
  Planned,
  SelectedCase,
} from '../../index.ts';
import type { PackageRef, Reason } from '../../model/selection.ts';
import { countLeaves } from '../../report/counts.ts';
import { casesToShow, inPackage, packageBlock } from '../../report/failures.ts';
import { location, relocate } from '../../report/paths.ts';
import { closingLines, countParts, packageLine, summaryLine } from '../../report/results.ts';
import { noteLine, selectionLines } from '../../report/selection.ts';
import type { View } from '../../report/style.ts';
import { printable, printableOutput } from '../../report/text.ts';
import { withoutVerdictLines } from '../../run/attempt.ts';
import { loadSettings } from '../../settings/load.ts';
import type { PlannedPackage, RunUpdate } from '../protocol.ts';
import { caseMessages, packageMessages } from './messages.ts';
import { inEditorWords } from './wording.ts';

interface ReportOptions {
  /** Each case says why it runs. */
  explains: boolean;
  /** A later run may pass a case that failed. */
  mayOverturn: boolean;
}

/** Turns the events of one run into what the editor shows. */
export class RunReport {
  private readonly emit: (update: RunUpdate) => void;
  private readonly options: ReportOptions;
  private readonly view: View = { root: '', cwd: '', colors: picocolors.createColors(true) };
  private dirs = new Map<string, string>();
  /** The editor never takes a failure back, so one that may not stand waits for the end of its package. */
  private holdsFailures = false;
  /** The cases whose verdict the editor has, as `importPath name`. */
  private readonly told = new Set<string>();
  /** By import path, the reasons that are still to be printed, each as its case starts. */
  private reasons = new Map<string, Map<string, Reason[]>>();
  private lastToPrint = '';

  constructor(emit: (update: RunUpdate) => void, options: ReportOptions) {
    this.emit = emit;
    this.options = options;
  }

  onEvent(event: PipelineEvent): void {
    switch (event.type) {
      case 'planned':
        this.showPlan(event.planned);
        break;
      case 'case-started':
        this.emit({ type: 'started', of: this.nameOf(event) });
        this.explain(event);
        break;
      case 'case-output':
        this.showLog(event);
        break;
      case 'case-ended':
        if (event.verdict !== 'pass') break;
        this.told.add(`${event.importPath} ${event.name}`);
        this.emit({ type: 'ended', of: this.nameOf(event), verdict: 'pass', seconds: event.seconds, messages: [] });
        break;
      case 'case-failed':
        if (!this.holdsFailures) this.showResult(event.package, event.result, true);
        break;
      case 'package-ended':
        this.showPackage(event.result);
        break;
      case 'go-output':
        this.print(printableOutput(event.text).trimEnd());
        break;
      case 'notice':
        this.print(noteLine({ level: event.level ?? 'info', text: inEditorWords(event.text) }, this.view));
    }
  }

  finish(outcome: Outcome): void {
    const packages = outcome.results?.packages ?? [];
    for (const pkg of packages) if (!this.told.has(`${pkg.importPath} `)) this.showPackage(pkg);
    this.print(['', ...closingLines(outcome, this.view), summaryLine(outcome, this.view)].join('\n'));
    const passed = outcome.status === 0;
    const counts = countParts(countLeaves({ packages }), picocolors.createColors(false)).join(', ');
    const isBroken = packages.some(({ failure }) => failure);
    this.emit({ type: 'finished', summary: { passed, text: isBroken ? 'a package failed' : counts || 'none' } });
  }

  private showPlan(planned: Planned): void {
    const { root, selection } = planned;
    const { retries, record } = loadSettings(root);
    this.holdsFailures = this.options.mayOverturn || retries > 0 || (record && this.options.explains);
    Object.assign(this.view, { root, cwd: root });
    this.dirs = new Map(selection.packages.map(({ importPath, dir }) => [importPath, dir]));
    const packages = selection.packages.map(({ dir, importPath, cases }) => ({
      dir: path.join(root, dir),
      importPath,
      cases: cases.flatMap((selected) => this.plannedCases(selected)),
    }));
    const explained = this.options.explains ? selection.packages : [];
    this.reasons = new Map(explained.map(({ importPath, cases }) => [importPath, reasonsByName(cases)]));
    this.emit({ type: 'planned', root, packages });
    const notes = selection.notes.map((note) => ({ ...note, text: inEditorWords(note.text) }));
    this.print(`${selectionLines({ ...planned, selection: { ...selection, notes } }, this.view, false).join('\n')}\n`);
  }

  private plannedCases({ name, specs, reasons }: SelectedCase): PlannedPackage['cases'] {
    const reason = this.options.explains ? reasons[0]?.text : undefined;
    return (specs?.map(({ text }) => `${name}/${text}`) ?? [name]).map((one) => ({ name: one, reason }));
  }

  private explain(started: { importPath: string; name: string }): void {
    const byName = this.reasons.get(started.importPath);
    const name = byName?.has('') ? '' : started.name;
    const lines = (byName?.get(name) ?? []).flatMap(({ text, chain }) => [
      `${name || 'The package'} ← ${text}`,
      ...chain.map(({ text, file, line }) => `    ${text}${file ? `  ${location({ file, line }, this.view)}` : ''}`),
    ]);
    if (!byName?.delete(name)) return;
    const text = lines.map((line) => `${this.view.colors.dim(printable(line))}\n`).join('');
    this.emit({ type: 'output', text, of: this.nameOf(started) });
  }

  private showLog({ importPath, name, text }: PipelineEvent & { type: 'case-output' }): void {
    const of = this.nameOf({ importPath, name });
    const title = `${this.view.colors.yellow('❯')} ${inPackage(importPath, printable(name), this.view)}\n`;
    const log = relocate(printableOutput(withoutVerdictLines(text)), [this.dirs.get(importPath) ?? '.'], this.view);
    if (log === '') return;
    this.emit({ type: 'output', text: name === '' || title === this.lastToPrint ? log : title + log, of });
    this.lastToPrint = title;
  }

  private showPackage(pkg: PackageResult): void {
    const dir = path.join(this.view.root, pkg.dir);
    const withMessages = new Set(casesToShow(pkg));
    for (const result of pkg.cases) this.showResult(pkg, result, withMessages.has(result));
    const block = packageBlock(pkg, this.view);
    if (block) {
      this.emit({
        type: 'ended',
        of: { dir, name: '' },
        verdict: 'fail',
        messages: packageMessages(pkg, this.view.root),
      });
      this.print(block);
    } else {
      this.emit({ type: 'package-complete', dir });
    }
    this.told.add(`${pkg.importPath} `);
    this.print(packageLine(pkg, this.view));
  }

  private showResult({ importPath, dir }: PackageRef, result: CaseResult, withMessages: boolean): void {
    const { name, verdict, seconds } = result;
    // Under -count, a case that has passed may fail later.
    const key = `${importPath} ${name}${verdict === 'fail' ? ' failed' : ''}`;
    if (this.told.has(key)) return;
    this.told.add(key);
    const { root } = this.view;
    const of = { dir: path.join(root, dir), name };
    const messages = withMessages && verdict === 'fail' ? caseMessages(result.output, { root, dir: of.dir }) : [];
    this.emit({ type: 'ended', of, verdict, seconds, messages });
  }

  private nameOf({ importPath, name }: { importPath: string; name: string }): CaseName {
    return { dir: path.join(this.view.root, this.dirs.get(importPath) ?? '.'), name };
  }

  private print(text: string): void {
    this.lastToPrint = '';
    this.emit({ type: 'output', text: `${text}\n` });
  }
}

/** A test that runs for the sake of its rows leaves the explaining to them. */
function reasonsByName(cases: SelectedCase[]): Map<string, Reason[]> {
  return new Map(cases.flatMap(({ name, reasons, within }) => (within ? [...within] : [[name, reasons]])));
}
