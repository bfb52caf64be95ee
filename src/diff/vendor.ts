import path from 'node:path';
import type { FileChange } from '../git/types.ts';
import { groupBy } from '../support/collections.ts';
import { cleanText, isWithin, readText, relativeTo, upFrom } from '../support/paths.ts';
import { constraintOf, isForAnotherPlatform } from '../toolchain/constraints.ts';
import type { GoPackage } from '../toolchain/list.ts';
import { NATIVE_FILE } from '../toolchain/native.ts';
import type { Workspace } from '../toolchain/workspace.ts';
import { codeOf, dataFilterOf, includesFromAfar, isMaterial } from './library-content.ts';
import { dirOf } from './sort.ts';

export function isVendored({ fixed, dir, absoluteDir }: GoPackage): boolean {
  return !fixed && dir === undefined && /[/\\]vendor[/\\]/.test(absoluteDir);
}

/** By import path, what a vendor/modules.txt says of a package's module. */
export function formerlyVendored(text: string): Map<string, { version?: string; language?: string }> {
  return new Map(
    text.split(/^# /m).flatMap((section) => {
      const [head = '', ...lines] = section.trim().split('\n');
      const about = { version: / (v\d\S*)$/.exec(head)?.[1], language: /^##.*\bgo (\S+)/m.exec(section)?.[1] };
      return lines.filter((line) => !line.startsWith('#')).map((importPath) => [importPath, about] as const);
    }),
  );
}

/** The linked packages that changed files in vendor/ bear on, each with one such file. */
export function changedInVendor(
  changes: FileChange[],
  linked: GoPackage[],
  workspace: Workspace,
): Map<GoPackage, string> {
  const beneath = new Map<string, FileChange[]>();
  for (const [dir, own] of groupBy(changes, dirOf))
    for (const above of upFrom(dir)) beneath.set(above, (beneath.get(above) ?? []).concat(own));

  const changed = new Map<GoPackage, string>();
  for (const pkg of linked.filter(({ fixed }) => !fixed)) {
    const dir = relativeTo(workspace.root, pkg.absoluteDir) ?? '';
    const home = dir.slice(0, dir.length - pkg.importPath.length + (pkg.provider ?? pkg.importPath).length);
    const inModule = /(^|\/)vendor\//.test(dir) ? beneath.get(home) : undefined;
    const file = inModule?.find(inputFilterOf(pkg, dir, workspace));
    if (file) changed.set(pkg, file.path);
  }
  return changed;
}

function inputFilterOf(pkg: GoPackage, dir: string, { go }: Workspace): (change: FileChange) => boolean {
  const read = (name: string): string => readText(path.join(pkg.absoluteDir, name)) ?? '';
  const isData = dataFilterOf(pkg.sourceFiles.map(read));
  const takesAnyFile = includesFromAfar(pkg, go);
  return (change) => {
    const name = change.path.slice(dir.length + 1);
    if ((takesAnyFile && isMaterial(change.path)) || (isWithin(dir, change.path) && isData?.(name))) return true;
    if (dirOf(change) !== dir || isForAnotherPlatform(name, go)) return false;
    // A test may read any other file there.
    if (!name.endsWith('.go')) return NATIVE_FILE.test(name) || isMaterial(name);
    const [old, now] = [cleanText(change.before ?? ''), read(name)];
    const hasSameConstraint = constraintOf(name, old) === constraintOf(name, now);
    if (pkg.sourceFiles.includes(name)) return !hasSameConstraint || codeOf(old) !== codeOf(now);
    // It is out of the build now. Under another constraint, it may have been in.
    return pkg.broken || change.status === 'deleted' || (change.status === 'modified' && !hasSameConstraint);
  };
}
