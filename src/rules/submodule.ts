import { fileChanged } from '../diff/causes.ts';
import { isWithin } from '../support/paths.ts';
import type { GoPackage } from '../toolchain/list.ts';
import { accountedFor, type Rule, wholePackages } from './rule.ts';

export const submoduleRule: Rule = {
  name: 'submodule',
  doc: 'What is inside a submodule cannot be compared, so every test that links a package in it runs.',
  find: ({ sorted, graph }) => [
    accountedFor(sorted.submodules, true),
    ...sorted.submodules.flatMap(({ path: folder }) => {
      const holds = ({ dir, imports }: GoPackage): boolean =>
        dir !== undefined && (isWithin(folder, dir) || (imports.includes('C') && isWithin(dir, folder)));
      const text = `links code from the submodule ${folder}, which changed`;
      const targets = graph?.targetsLinking(graph.packages.filter(holds)) ?? [];
      return wholePackages(targets, { rule: 'submodule', text, chain: [fileChanged(folder)] });
    }),
  ],
};
