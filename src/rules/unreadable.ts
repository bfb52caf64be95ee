import { stepAt } from '../diff/causes.ts';
import { titleOf } from '../program/program.ts';
import { targetsHolding } from '../reach/analysis.ts';
import { type Rule, wholePackages } from './rule.ts';

export const unreadableRule: Rule = {
  name: 'unreadable',
  doc: 'A file that we cannot parse may use any changed name that its text holds, so every test that links it runs.',
  find: (change) =>
    [...change.code.users.unreadable].flatMap(([file, decl]) => {
      const text = `links ${file.path}, which ${file.facts.problem} and may use ${titleOf(decl)}`;
      return wholePackages(targetsHolding(file, change), { rule: 'unreadable', text, chain: [stepAt(decl)] });
    }),
};
