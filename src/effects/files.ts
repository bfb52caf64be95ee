import { effectOfFunction } from '../known/effects.ts';
import { linksOf } from '../program/links.ts';
import type { Locals } from '../program/locals.ts';
import type { Decl } from '../program/program.ts';
import { calleeOf } from '../program/types.ts';
import { ensure } from '../support/collections.ts';
import type { Node } from '../syntax/node.ts';
import { knownEffectOf } from './flow.ts';

/** Past this many declarations, we no longer try to show that no file is written. */
const MOST_EXAMINED = 200;

const known = new WeakMap<Decl, boolean>();

/** Whether a call may create, change or remove a file, at any depth. Unknown means yes. */
export function mayWriteFiles(call: Node, within: Locals): boolean {
  const callee = calleeOf(call, within);
  if (callee.kind === 'declared') return callee.decls.some(reachesFileWriter);
  if (callee.kind === 'builtin' || callee.kind === 'conversion' || callee.kind === 'literal') return false;
  const effect = knownEffectOf(callee);
  return (
    !effect ||
    effect.writesFiles === true ||
    (callee.kind === 'library' && callee.isMethod && effect.changes !== 'nothing')
  );
}

function reachesFileWriter(start: Decl): boolean {
  return ensure(known, start, () => {
    const seen = new Set([start]);
    for (const decl of seen) {
      const { decls, libraries } = linksOf(decl, decl.file);
      const writes = libraries.some(
        ({ path, member }) => effectOfFunction(path, member)?.writesFiles ?? !effectOfFunction(path, member),
      );
      // An interface may stand for anything, a store on disk among it.
      const isInterface = decl.kind === 'type' && decl.selectors.length > 0;
      if (writes || isInterface || seen.size > MOST_EXAMINED) return true;
      for (const next of decls) seen.add(next);
      if (decl.kind === 'type')
        for (const method of decl.file.program.packageAt(decl.file.dir).methodsOf(decl, false)) seen.add(method);
    }
    return false;
  });
}
