import { resolve } from '../../program/links.ts';
import type { Decl } from '../../program/program.ts';
import { ensure } from '../../support/collections.ts';
import type { Node } from '../../syntax/node.ts';
import { containerOf } from '../../syntax/writes.ts';

const known = new WeakMap<Decl, boolean>();

/**
 * Whether a package variable may hold a closure that changes what it has captured. To call it is then a write.
 *
 *     var NextID = func() func() int { n := 0; return func() int { n++; return n } }()
 */
export function holdsStatefulClosure(variable: Decl): boolean {
  const [step] = variable.initialiser ?? [];
  if (step === undefined) return false;
  return ensure(known, variable, () => {
    const makers = step === '?' ? [variable] : /^\w/.test(step) ? resolve(step, variable.file).decls : [];
    return makers.some((maker) => {
      const syntax =
        maker.file.text.slice(maker.start, maker.end).includes('return func') && maker.file.syntaxOf(maker);
      return syntax && writesCaptured(syntax, undefined);
    });
  });
}

function writesCaptured(node: Node, closure: Node | undefined): boolean {
  const isCaptured = (place: Node): boolean => {
    const container = containerOf(place);
    return container ? isCaptured(container) : (place.binding?.start ?? Infinity) < (closure?.start ?? 0);
  };
  const isWrite = /^(assignment|inc|dec)_statement$/.test(node.type);
  if (isWrite && node.children.some((place) => place.field !== 'right' && isCaptured(place))) return true;
  return node.children.some((inner) => writesCaptured(inner, node.type === 'func_literal' ? node : closure));
}
