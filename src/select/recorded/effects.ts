import type { DeclChange } from '../../diff/declarations.ts';
import { changesArgument } from '../../effects/mutation.ts';
import { resolve } from '../../program/links.ts';
import type { Decl, SourceFile } from '../../program/program.ts';
import { Locals, placesAssignedBy } from '../../recording/locals.ts';
import { outlineOfDecl } from '../../recording/snapshot.ts';
import { freeName, type Node, operatorOf } from '../../syntax/node.ts';
import { containerOf, partsOfCall } from '../../syntax/writes.ts';

/** What the edited part of a function can leave behind. No recording knows yet which cases will now do so. */
export interface Effects {
  altersObject: boolean;
  altersVariable: boolean;
}

const LOCKS = /^\.(Try)?R?(Lock|Unlock)$/;

/** Looks at the blocks that were edited, and at those that they lead to, in both versions. */
export function effectsOf({ decl, before }: DeclChange): Effects {
  const effects = { altersObject: false, altersVariable: false };
  if (!before || before === decl || decl.file.isTest) return effects;
  const versions = [decl, before].map((version) => ({ version, blocks: outlineOfDecl(version).blocks }));
  for (const [index, { version, blocks }] of versions.entries()) {
    const unchanged = new Set(versions[1 - index]?.blocks.map(({ id }) => id));
    const locals = new Locals(version, blocks);
    for (const { at, nodes } of blocks.filter(({ id }) => !unchanged.has(id))) {
      locals.enter(at);
      const assigned = nodes.flatMap(placesAssignedBy);
      const handed = nodes.flatMap((node) => valuesChangedBy(node, version.file));
      effects.altersObject ||=
        assigned.some((place) => locals.written(place).length > 0) ||
        handed.some((value) => locals.holding(value).length > 0);
      effects.altersVariable ||= [...assigned, ...handed].some((place) => isInVariable(place, version));
    }
  }
  return effects;
}

function valuesChangedBy(node: Node, file: SourceFile): Node[] {
  if (node.type !== 'call_expression') return [];
  const { name: callee, given } = partsOfCall(node);
  if (callee === undefined) return [];
  return given.flatMap((value, argument) => {
    if (!value || !(value.type === 'identifier' || value.type === 'call_expression' || containerOf(value))) return [];
    const borrowed = value.type === 'unary_expression' && operatorOf(value) === '&';
    return LOCKS.test(callee) || changesArgument({ callee, argument, borrowed }, file) ? value : [];
  });
}

function isInVariable(place: Node | undefined, decl: Decl): boolean {
  if (!place) return false;
  const name = freeName(place);
  if (name === undefined) return isInVariable(containerOf(place), decl);
  return resolve(name, decl.file).decls.some(({ kind }) => kind === 'var');
}
