import * as vscode from 'vscode';
import type { CaseName } from '../index.ts';
import { isBenchmarkName } from '../model/cases.ts';
import { childrenOf, dataOf, isPlaceholder, itemsWithin, type PackageItems } from './package-items.ts';
import type { FileCoverage, Message, Update } from './protocol.ts';
import type { TestTree } from './test-tree.ts';
import { plainLabel } from './text.ts';
import { uriOf } from './workspace.ts';

type Planned = Update & { type: 'planned' };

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
export function plannedItems({ root, packages }: Planned, tree: TestTree): vscode.TestItem[] {
  return packages.flatMap(({ dir, importPath, cases }) =>
    cases.map(({ name }) => tree.packageAt(dir, root, importPath).findOrAdd(name)),
  );
}

/** Shows a worker's updates in one of the editor's test runs. */
export class RunView {
  readonly run: vscode.TestRun;
  private readonly tree: TestTree;
  private root = '';
  private selected: vscode.TestItem[] = [];
  private readonly seen = new Set<vscode.TestItem>();
  /** Each is printed as its case starts, as part of that case's output. */
  private readonly explanations = new Map<vscode.TestItem, string>();

  constructor(run: vscode.TestRun, tree: TestTree) {
    this.run = run;
    this.tree = tree;
  }

  show(update: Update): void {
    if (update.type === 'planned') this.showPlan(update);
    if (update.type === 'output') this.print(update.text, update.of?.name ? this.itemOf(update.of) : undefined);
    if (update.type === 'started') this.showStart(this.itemOf(update.of));
    if (update.type === 'ended') this.showVerdict(update);
    if (update.type === 'package-complete') this.forgetVanished(update.dir);
    if (update.type === 'coverage') for (const file of update.files) this.showCoverage(file);
  }

  print(text: string, item?: vscode.TestItem): void {
    this.run.appendOutput(text.replaceAll('\n', '\r\n'), undefined, item);
  }

  private showPlan(planned: Planned): void {
    this.root = planned.root;
    this.selected = plannedItems(planned, this.tree);
    const cases = planned.packages.flatMap((pkg) => pkg.cases);
    for (const [index, item] of this.selected.entries()) {
      const { reason, explanation } = cases[index] ?? {};
      // A package's own description is its import path.
      const tops = item.parent ? [item] : childrenOf(item).filter((test) => !isBenchmarkName(dataOf(test).name));
      for (const one of tops.flatMap(itemsWithin)) if (!isPlaceholder(one)) this.run.enqueued(one);
      if (reason === undefined) continue;
      for (const top of tops) top.description = plainLabel(`← ${reason}`);
      explained = explained.concat(tops);
      if (explanation) this.explanations.set(item.parent ? item : (tops[0] ?? item), explanation);
    }
  }

  private showStart(item: vscode.TestItem): void {
    this.run.started(item);
    const explanation = this.explanations.get(item);
    this.explanations.delete(item);
    if (explanation) this.print(explanation, item);
  }

  private showVerdict({ of, verdict, seconds, messages }: Update & { type: 'ended' }): void {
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
    for (const item of this.selected)
      if (item !== pkg && dataOf(item).dir === dataOf(pkg).dir && !this.seen.has(item)) this.run.errored(item, []);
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

/** Each message stands at its assertion. If none of them is in the item's own lines, the first stands at its row too. */
function testMessages(messages: Message[], item: vscode.TestItem): vscode.TestMessage[] {
  const row = item.uri && item.range && new vscode.Location(item.uri, item.range.start);
  const shown = messages.map((message) => {
    const { place } = message;
    return testMessage(
      message,
      place ? new vscode.Location(uriOf(place.file), new vscode.Position(place.line - 1, 0)) : row,
    );
  });
  const isInRow = ({ location }: vscode.TestMessage): boolean =>
    location?.uri.toString() === item.uri?.toString() &&
    (location?.range.start.line ?? -1) >= (item.range?.start.line ?? 0) &&
    (location?.range.start.line ?? -1) <= (item.range?.end.line ?? 0);
  return messages[0] && row && !shown.some(isInRow) ? [testMessage(messages[0], row), ...shown] : shown;
}

function testMessage({ text, diff }: Message, location: vscode.Location | undefined): vscode.TestMessage {
  const message = diff ? vscode.TestMessage.diff(text, diff.expected, diff.actual) : new vscode.TestMessage(text);
  message.location = location;
  return message;
}
