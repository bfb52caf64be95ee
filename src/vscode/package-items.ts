import path from 'node:path';
import * as vscode from 'vscode';
import type { CaseName, ListedCase } from '../index.ts';
import { testNameOf } from '../model/cases.ts';
import { prefixesOf } from '../run/attempt.ts';
import { memoize } from '../support/collections.ts';
import { escapeRegExp } from '../support/text.ts';
import { plainLabel } from './text.ts';
import { uriOf } from './workspace.ts';

const UNNAMED = '(named at run time)';

/** What an item stands for. */
export interface ItemData extends CaseName {
  /** Absent for a package, and for a case that only a run has shown. */
  listed?: ListedCase;
}

interface ListedBranch {
  listed: ListedCase;
  children: ListedBranch[];
}

const DATA = new WeakMap<vscode.TestItem, ItemData>();

export function dataOf(item: vscode.TestItem): ItemData {
  return DATA.get(item) as ItemData;
}

export function childrenOf({ children }: Pick<vscode.TestItem, 'children'>): vscode.TestItem[] {
  return [...children].map(([, child]) => child);
}

/** An item and all beneath it. */
export function itemsWithin(item: vscode.TestItem): vscode.TestItem[] {
  return [item, ...childrenOf(item).flatMap(itemsWithin)];
}

/** It stands for cases whose names only a run will show. */
export function isPlaceholder(item: vscode.TestItem): boolean {
  const { listed } = dataOf(item);
  return listed !== undefined && !listed.exact && !listed.spec && listed.name.split('/').includes('*');
}

/** The items of one package in the Testing view. */
export class PackageItems {
  readonly item: vscode.TestItem;
  readonly dir: string;
  /** The root of its project. */
  readonly root: string;
  /** All of its tests have been listed, not only those of the open files. */
  isComplete = false;
  private readonly controller: vscode.TestController;
  private index?: { byName: Map<string, vscode.TestItem>; placeholders: [RegExp, vscode.TestItem][] };

  constructor(controller: vscode.TestController, dir: string, root: string, importPath: string) {
    const uri = uriOf(dir);
    const folder = vscode.workspace.getWorkspaceFolder(uri);
    const label = folder?.uri.fsPath === uri.fsPath ? folder.name : vscode.workspace.asRelativePath(uri);
    this.controller = controller;
    this.dir = dir;
    this.root = root;
    this.item = controller.createTestItem(dir, plainLabel(label));
    this.item.description = importPath;
    this.item.sortText = label;
    DATA.set(this.item, { dir, name: '' });
  }

  /** The top-level tests that have a case in a file. */
  testsIn(file: string): vscode.TestItem[] {
    const isThere = (item: vscode.TestItem): boolean =>
      dataOf(item).listed?.absoluteFile === file || childrenOf(item).some(isThere);
    return childrenOf(this.item).filter(isThere);
  }

  /** Brings the tests among `cases` up to date, and removes those of `covered` that are not among them. */
  update(cases: ListedCase[], covered: vscode.TestItem[], frozen: vscode.TestItem[] = []): void {
    const uriFor = memoize(uriOf);
    const kept = new Set(frozen);
    for (const branch of branchesOf(cases)) {
      // A package and its _test package may each have a test of one name.
      const id = `${branch.listed.name} ${path.basename(branch.listed.file)}`;
      const known = this.item.children.get(id);
      if (!known || !kept.has(known)) kept.add(this.place(this.item, id, branch, uriFor));
      this.item.children.delete(branch.listed.name);
    }
    for (const { id } of covered.filter((test) => !kept.has(test) && this.item.children.get(test.id) === test))
      this.item.children.delete(id);
    this.index = undefined;
  }

  /** The item for Go's name of a case, or for a spec as `Test/text`. */
  find(name: string): vscode.TestItem | undefined {
    return this.indexed().byName.get(name);
  }

  /** The same, and a new item if the name was known only at run time. */
  findOrAdd(name: string): vscode.TestItem {
    const { byName, placeholders } = this.indexed();
    const known = byName.get(name);
    if (known) return known;
    const above = prefixesOf(name).find((prefix) => byName.has(prefix)) ?? '';
    const label = above === '' ? name : name.slice(above.length + 1);
    // Of several rows with unknown names, there is no telling which one this is.
    const matches = placeholders.filter(([matcher]) => matcher.test(name)).map(([, item]) => item);
    const deepest = matches.filter(
      (item) => dataOf(item).listed?.depth === dataOf(matches.at(-1) ?? item).listed?.depth,
    );
    const source = deepest.length === 1 ? deepest[0] : undefined;
    const parent = byName.get(above) ?? this.item;
    const item = this.controller.createTestItem(label, plainLabel(label), (source ?? parent).uri);
    item.range = source?.range;
    DATA.set(item, { dir: this.dir, name });
    parent.children.add(item);
    byName.set(name, item);
    return item;
  }

  /** Removes the cases at or beneath an item that only a run or a remembered failure named, unless they are `seen`. */
  forgetUnseen(item: vscode.TestItem, seen: Set<vscode.TestItem>): void {
    if (item.parent && !dataOf(item).listed && !seen.has(item)) item.parent.children.delete(item.id);
    else for (const child of childrenOf(item)) this.forgetUnseen(child, seen);
    this.index = undefined;
  }

  /** Changes only what differs, since each change is a message to the editor. */
  private place(
    parent: vscode.TestItem,
    id: string,
    { listed, children }: ListedBranch,
    uriFor: (file: string) => vscode.Uri,
  ): vscode.TestItem {
    let item = parent.children.get(id);
    const before = item && dataOf(item).listed;
    if (!item || before?.absoluteFile !== listed.absoluteFile) {
      const label = listed.label === '*' && !listed.exact ? UNNAMED : plainLabel(listed.label);
      item = this.controller.createTestItem(id, label, uriFor(listed.absoluteFile));
      parent.children.add(item);
    }
    DATA.set(item, { dir: this.dir, name: listed.name, listed });
    const range = new vscode.Range(listed.line - 1, listed.column - 1, listed.endLine - 1, listed.endColumn - 1);
    if (!item.range?.isEqual(range)) item.range = range;

    const counts = new Map<string, number>();
    const kept = new Set<vscode.TestItem>();
    for (const child of children) {
      const label = plainLabel(child.listed.label);
      counts.set(label, (counts.get(label) ?? 0) + 1);
      kept.add(this.place(item, counts.get(label) === 1 ? label : `${label} ${counts.get(label)}`, child, uriFor));
    }
    for (const child of childrenOf(item)) {
      if (kept.has(child)) continue;
      if (dataOf(child).listed) {
        item.children.delete(child.id);
        // Its verdict may have been that of the row which has gone.
        this.controller.invalidateTestResults(item);
      } else if (before) shift(child, listed.line - before.line);
    }
    return item;
  }

  private indexed(): NonNullable<PackageItems['index']> {
    if (this.index) return this.index;
    this.index = { byName: new Map(), placeholders: [] };
    for (const item of itemsWithin(this.item)) {
      const { name, listed } = dataOf(item);
      if (listed?.spec) this.index.byName.set(`${testNameOf(name)}/${listed.spec}`, item);
      if (isPlaceholder(item)) this.index.placeholders.push([matcherOf(name), item]);
      this.index.byName.set(name, item);
    }
    return this.index;
  }
}

/** Each parent comes just before its children. */
function branchesOf(cases: ListedCase[]): ListedBranch[] {
  const levels: ListedBranch[][] = [[]];
  for (const listed of cases) {
    const children: ListedBranch[] = [];
    levels[listed.depth]?.push({ listed, children });
    levels[listed.depth + 1] = children;
  }
  return levels[0] ?? [];
}

/** A case that only a run has shown moves with its parent. */
function shift(item: vscode.TestItem, lines: number): void {
  for (const one of lines === 0 ? [] : itemsWithin(item)) {
    const { start, end } = one.range ?? {};
    if (start && end && start.line + lines >= 0)
      one.range = new vscode.Range(start.translate(lines), end.translate(lines));
  }
}

function matcherOf(name: string): RegExp {
  const levels = name.split('/').map((level) => (level === '*' ? '.+' : escapeRegExp(level)));
  return new RegExp(`^${levels.join('/')}$`);
}
