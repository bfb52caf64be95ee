import path from 'node:path';
import * as vscode from 'vscode';
import type { CaseName } from '../index.ts';
import { isBenchmarkName } from '../model/cases.ts';
import { relativeTo } from '../support/paths.ts';
import { childrenOf, dataOf, isPlaceholder, itemsWithin, type PackageItems } from './package-items.ts';
import type { FileCoverage, Message, RunUpdate } from './protocol.ts';
import type { TestTree } from './test-tree.ts';
import { plainLabel } from './text.ts';
import { uriOf } from './workspace.ts';

type PlanUpdate = RunUpdate & { type: 'planned' };
type ProblemUpdate = RunUpdate & { type: 'problem' };

const DETAILS = new WeakMap<vscode.FileCoverage, FileCoverage>();

/** The items that say why they ran. The next run that gives reasons takes these away. */
let explained: vscode.TestItem[] = [];

export function forgetReasons(): void {
  // `undefined` would not reach the editor.
  for (const item of explained) item.description = '';
  explained = [];
}

export async function detailsOf(coverage: vscode.FileCoverage): Promise<vscode.FileCoverageDetail[]> {
  return (DETAILS.get(coverage)?.blocks ?? []).map(
    ([line, column, endLine, endColumn, count]) =>
      new vscode.StatementCoverage(count, new vscode.Range(line - 1, column - 1, endLine - 1, endColumn - 1)),
  );
}

/** The items that a plan selects, with those that the tree lacks. */
export function plannedItems({ root, packages }: PlanUpdate, tree: TestTree): vscode.TestItem[] {
  return packages.flatMap(({ dir, importPath, cases }) =>
    cases.map(({ name }) => tree.packageAt(dir, root, importPath).findOrAdd(name)),
  );
}

/** The packages that a problem keeps from being tested: those with the syntax errors, or else all that are watched. */
export function blockedBy({ messages }: ProblemUpdate, watched: string, tree: TestTree): vscode.TestItem[] {
  const dirs = new Set(messages.flatMap(({ place }) => (place ? path.dirname(place.file) : [])));
  const all = tree.ownPackages.filter(({ dir }) => relativeTo(watched, dir) !== undefined);
  const broken = all.filter(({ dir }) => dirs.has(dir));
  return (broken.length > 0 ? broken : all).map(({ item }) => item);
}

/** Shows a worker's updates in one of the editor's test runs. */
export class RunView {
  readonly run: vscode.TestRun;
  private readonly tree: TestTree;
  private root = '';
  private selected: vscode.TestItem[] = [];
  private readonly seen = new Set<vscode.TestItem>();

  constructor(run: vscode.TestRun, tree: TestTree) {
    this.run = run;
    this.tree = tree;
  }

  show(update: RunUpdate): void {
    if (update.type === 'planned') this.showPlan(update);
    if (update.type === 'output') this.print(update.text, update.of?.name ? this.itemOf(update.of) : undefined);
    if (update.type === 'started') this.run.started(this.itemOf(update.of));
    if (update.type === 'ended') this.showVerdict(update);
    if (update.type === 'package-complete') this.forgetVanished(update.dir);
    if (update.type === 'coverage') for (const file of update.files) this.showCoverage(file);
  }

  /** Marks the packages whose tests watch mode cannot run. */
  showProblem({ text, messages }: ProblemUpdate, packages: vscode.TestItem[]): void {
    this.selected = packages;
    this.print(`${text}\n`);
    for (const pkg of packages) {
      const own = messages.filter(({ place }) => !place || path.dirname(place.file) === dataOf(pkg).dir);
      this.showBroken(pkg, own.length > 0 ? own : messages);
    }
  }

  /** Takes the error off what an earlier problem marked, if this run has not given it a verdict. */
  clear(packages: vscode.TestItem[]): void {
    for (const item of packages.flatMap((pkg) => [pkg, ...runWith(pkg)]))
      if (!this.seen.has(item)) this.run.skipped(item);
  }

  print(text: string, item?: vscode.TestItem): void {
    this.run.appendOutput(text.replaceAll('\n', '\r\n'), undefined, item);
  }

  private showPlan(planned: PlanUpdate): void {
    this.root = planned.root;
    this.selected = plannedItems(planned, this.tree);
    const cases = planned.packages.flatMap((pkg) => pkg.cases);
    for (const [index, item] of this.selected.entries()) {
      const { reason } = cases[index] ?? {};
      for (const one of runWith(item)) this.run.enqueued(one);
      if (reason === undefined) continue;
      // A package's own description is its import path.
      for (const top of topsOf(item)) top.description = plainLabel(`← ${reason}`);
      explained = explained.concat(topsOf(item));
    }
  }

  private showVerdict({ of, verdict, seconds, messages }: RunUpdate & { type: 'ended' }): void {
    const item = this.itemOf(of);
    // Go rounds to a hundredth of a second.
    const duration = seconds ? seconds * 1000 : undefined;
    if (of.name === '') this.showBroken(item, messages);
    else if (verdict === 'fail') this.run.failed(item, testMessages(messages, item), duration);
    else if (verdict === 'pass') this.run.passed(item, duration);
    else this.run.skipped(item);

    // Go reports only the test that runs a framework's specs. If that fails, any of several may be the cause.
    const specs = this.specsOf(item);
    if (verdict === 'pass') for (const spec of specs) this.run.passed(spec);
    if (verdict === 'fail' && specs.length === 1) this.run.failed(specs[0] as vscode.TestItem, []);
  }

  /** A package has no gutter icon, so the tests that it kept from running show the failure too. */
  private showBroken(pkg: vscode.TestItem, messages: Message[]): void {
    this.run.errored(pkg, testMessages(messages, pkg));
    const own = this.selected.filter((item) => dataOf(item).dir === dataOf(pkg).dir);
    for (const item of own.flatMap(runWith)) if (!this.seen.has(item)) this.run.errored(item, []);
  }

  private specsOf(test: vscode.TestItem): vscode.TestItem[] {
    const isSpec = (item: vscode.TestItem): boolean => dataOf(item).listed?.spec !== undefined;
    if (test.parent?.parent || !childrenOf(test).some(isSpec)) return [];
    const all = new Set(itemsWithin(test).filter((item) => isSpec(item) && item.children.size === 0));
    return this.selected.flatMap(itemsWithin).filter((item) => all.has(item));
  }

  private forgetVanished(dir: string): void {
    const pkg = this.tree.packages.get(dir);
    for (const item of this.selected) if (dataOf(item).dir === dir) pkg?.forgetUnseen(item, this.seen);
  }

  private showCoverage(file: FileCoverage): void {
    const { covered, total } = file.statements;
    const coverage = new vscode.FileCoverage(uriOf(file.file), new vscode.TestCoverageCount(covered, total));
    DETAILS.set(coverage, file);
    this.run.addCoverage(coverage);
  }

  private itemOf(of: CaseName): vscode.TestItem {
    const item = this.packageOf(of).findOrAdd(of.name);
    this.seen.add(item);
    return item;
  }

  /** A package with no tests is in the tree only once it has failed to build. */
  private packageOf({ dir }: CaseName): PackageItems {
    return this.tree.packageAt(dir, this.root, '');
  }
}

/** A case itself, or a package's tests. */
function topsOf(item: vscode.TestItem): vscode.TestItem[] {
  return item.parent ? [item] : childrenOf(item).filter((test) => !isBenchmarkName(dataOf(test).name));
}

/** The cases that run when an item does. */
function runWith(item: vscode.TestItem): vscode.TestItem[] {
  return topsOf(item)
    .flatMap(itemsWithin)
    .filter((one) => !isPlaceholder(one));
}

/** All rows of a table share their assertions, so a message from outside a case's own lines stands at the case. */
function testMessages(messages: Message[], { uri, range, label }: vscode.TestItem): vscode.TestMessage[] {
  return messages.map(({ text, diff, place }) => {
    const message = diff ? vscode.TestMessage.diff(text, diff.expected, diff.actual) : new vscode.TestMessage(text);
    const at = place && new vscode.Location(uriOf(place.file), new vscode.Position(place.line - 1, 0));
    const row = uri && range && new vscode.Location(uri, range.start);
    const line = at && at.uri.toString() === uri?.toString() ? at.range.start.line : -1;
    const isOwn = !range || (range.start.line <= line && line <= range.end.line);
    message.location = isOwn ? at : row;
    if (at && !isOwn) message.stackTrace = [new vscode.TestMessageStackFrame(label, at.uri, at.range.start)];
    return message;
  });
}
