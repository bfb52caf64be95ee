// The rule `native`. A header, or a file outside any package, counts for every package with cgo or assembly.

import path from 'node:path';
import { fileChanged } from '../diff/causes.ts';
import { dirOf } from '../diff/sort.ts';
import type { Finding } from '../model/findings.ts';
import { fileNamesIn } from '../support/paths.ts';
import { howToInclude, isForAnotherPlatform } from '../toolchain/constraints.ts';
import { INCLUDED_FILE, MACHINE_CODE, NATIVE_FILE } from '../toolchain/native.ts';
import { accountedFor, noted, type Rule, wholePackages } from './rule.ts';

export const nativeRule: Rule = {
  name: 'native',
  doc: 'C, assembly and their like count as an edit of the whole package.',
  find({ sorted, graph, workspace }) {
    const files = sorted.other.filter((file) => NATIVE_FILE.test(file.path) && !/(^|\/)testdata\//.test(file.path));
    if (!graph || files.length === 0) return [];
    const hasAssembly = (dir: string): boolean =>
      fileNamesIn(path.join(workspace.root, dir)).some((name) => name.endsWith('.s'));
    const native = graph.packages.filter(
      ({ dir, imports }) => dir !== undefined && (imports.includes('C') || hasAssembly(dir)),
    );
    return files.flatMap((file): Finding[] => {
      if (MACHINE_CODE.test(file.path) && isForAnotherPlatform(file.path, workspace.go)) {
        const remedy = howToInclude(file.path, '', workspace.go);
        const text = `${file.path} is for another platform, and not tested. To include it, use ${remedy}.`;
        return [noted('warning', text), accountedFor([file], true)];
      }
      const own = graph.at(dirOf(file));
      // A header or an archive can be included from any folder, and Go's caches do not look there.
      const packages = MACHINE_CODE.test(file.path) && own.length > 0 ? own : [...own, ...native];
      const text = `links a package that may be built from ${file.path}`;
      const isIncluded = INCLUDED_FILE.test(file.path) || own.length === 0;
      const targets = graph.targetsLinking(isIncluded ? packages : own);
      return [
        ...wholePackages(targets, { rule: 'native', text, chain: [fileChanged(file.path)] }, own.length === 0),
        accountedFor(packages.length > 0 ? [file] : [], true),
      ];
    });
  },
};
