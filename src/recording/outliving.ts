import { operationsOf } from '../effects/operations.ts';
import { sharedWritesOf } from '../effects/writes.ts';
import { linksOf, resolve } from '../program/links.ts';
import type { Decl } from '../program/program.ts';
import { child, childrenIn, containerOf, importedName, type Node, parametersIn, walk } from '../syntax/node.ts';
import type { Block } from './blocks.ts';

/** How the work of a block may outlive the case that executed it. */
export interface BlockTraits {
  /** It fills a cache, so a later call of its function may skip that work. */
  memoises: boolean;
  writesFiles: boolean;
  /** For each call of `sync.OnceValue` and its like, the field that takes the result, or NO_FIELD. */
  lazyFields: string[];
}

export const NO_FIELD = '';

const MAKES_LAZY = /^sync\.Once(Func|Values?)$/;
const WRITES_FILE = /^(WriteFile|Create|OpenFile|Rename|Symlink|CopyFS)$/;
const FILLS = /^(Store|LoadOrStore|Swap|Set|Add|Put|Insert)/;

/**
 * A cache is something that outlives the call, which the function both looks into and fills:
 *
 *     if v, ok := c.values[key]; ok { return v }
 *     c.values[key] = compute(key)
 */
export function traitsOfBlocks(decl: Decl, blocks: Block[]): BlockTraits[] {
  const textOf = (node: Node): string => decl.file.text.slice(node.start, node.end);
  const functions = blocks.flatMap(({ starts }) => starts ?? []);
  const receiver = parametersIn(child(functions[0], 'receiver'))[0]?.name;
  const lookedInto = new Set<string>();
  // Parameters, and locals that stand for a part of something else.
  const borrowed = new Set<Node | undefined>(
    functions.flatMap((func) => parametersIn(child(func, 'parameters')).flatMap(({ name }) => name ?? [])),
  );
  for (const node of blocks.flatMap(({ nodes }) => nodes)) {
    const [target, source] = [child(node, 'left'), child(node, 'right')];
    if (
      node.type === 'short_var_declaration' &&
      target?.binding &&
      source &&
      containerOf(source) &&
      source.type !== 'unary_expression'
    )
      borrowed.add(target.binding);
    const tests =
      node.type === 'if_statement' ? [...childrenIn(node, 'initializer'), ...childrenIn(node, 'condition')] : [];
    const lookups =
      node.type !== 'range_clause' && childrenIn(node, 'left').length === 2 ? childrenIn(node, 'right') : [];
    for (const test of [...tests, ...lookups]) {
      walk(
        test,
        (inner) => !/^(identifier|selector_expression)$/.test(inner.type) || lookedInto.add(textOf(inner)).size > 0,
      );
    }
  }

  const outlivesCall = (place: Node, throughLocal: boolean): boolean => {
    const container = containerOf(place);
    if (container) return (throughLocal && borrowed.has(container.binding)) || outlivesCall(container, throughLocal);
    const { binding } = place;
    const innermost = functions.findLast(({ start, end }) => start <= place.start && place.end <= end);
    const isCaptured = binding !== undefined && innermost !== undefined && binding.start < innermost.start;
    // A test's closures write to its variables all the time. The resolver sees those.
    return (
      place.type === 'identifier' &&
      !place.importPath &&
      (!binding || binding === receiver || (isCaptured && !decl.file.isTest))
    );
  };
  // To give an argument's field a constant default is no cache.
  const isCache = (place: Node | undefined, computes = true): boolean => {
    const holder = place?.type === 'index_expression' ? child(place, 'operand') : place;
    return (
      holder !== undefined &&
      holder.binding !== (receiver ?? null) &&
      lookedInto.has(textOf(holder)) &&
      outlivesCall(place ?? holder, computes)
    );
  };
  // A closure that puts another in its own place.
  const replacesItself = (place: Node, values: Node[]): boolean =>
    values.some(({ type }) => type === 'func_literal') &&
    functions.some(({ type, start, end }) => type === 'func_literal' && start <= place.start && place.end <= end) &&
    outlivesCall(place, true);
  const memoises = (node: Node): boolean => {
    if (node.type === 'assignment_statement') {
      const values = childrenIn(node, 'right');
      const computes = values.some((value) => value.children.length > 0 || value.binding);
      return childrenIn(node, 'left').some((place) => isCache(place, computes) || replacesItself(place, values));
    }
    // A `Do` that gives no result may be a Once's, whatever that is called.
    if (node.type === 'expression_statement') return child(child(node.children[0], 'function'), 'field')?.text === 'Do';
    const callee = node.type === 'call_expression' ? child(node, 'function') : undefined;
    const [owner, method = ''] = [child(callee, 'operand'), child(callee, 'field')?.text];
    const isOnce =
      method === 'Do' &&
      owner &&
      (/once/i.test(textOf(owner)) || childrenIn(node, 'arguments').at(-1)?.type === 'func_literal');
    return Boolean(isOnce) || method === 'LoadOrStore' || (FILLS.test(method) && isCache(owner));
  };
  return blocks.map(({ nodes }) => ({
    memoises: nodes.some(memoises),
    writesFiles: nodes.some(({ field, text }) => field === 'field' && WRITES_FILE.test(text)),
    lazyFields: lazyFieldsIn(nodes, decl),
  }));
}

function lazyFieldsIn(nodes: Node[], { file }: Decl): string[] {
  // In `T{x: ...}`, x may be a key of a map.
  const isField = ({ type, binding, text }: Node): boolean =>
    type === 'key_identifier' && !binding && resolve(text, file).decls.every(({ kind }) => !/^(const|var)$/.test(kind));
  const makers = nodes.filter((node) => MAKES_LAZY.test(importedName(node) ?? ''));
  return makers.map((maker) => {
    const isMade = (value: Node | undefined): boolean =>
      value?.type === 'call_expression' && value.start === maker.start;
    const holder = nodes.find(({ children }) => isMade(children.at(-1)));
    const [place] = holder?.children ?? [];
    if (holder?.type === 'keyed_element') return place && isField(place) ? place.text : NO_FIELD;
    const isOneAssignment = holder?.type === 'assignment_statement' && childrenIn(holder, 'left').length === 1;
    return (isOneAssignment ? child(place, 'field')?.text : undefined) ?? NO_FIELD;
  });
}

/** The package variables that a function may leave results in, and all those that it uses. */
export function variablesOf(decl: Decl): { stores: string[]; reads: string[] } {
  const nameOf = (variable: Decl): string => `${variable.file.dir} ${variable.name}`;
  const used = linksOf(decl, decl.file).decls.filter(({ kind }) => kind === 'var');
  const writes = used.length > 0 ? sharedWritesOf(operationsOf(decl), { depth: 0 }) : [];
  const written = writes.flatMap(({ place, undoneBy }) => (place.kind === 'variable' && !undoneBy ? place.decl : []));
  // `var load = sync.OnceValue(...)` and `var get = memoise(...)` hold their results where we cannot see.
  const isCalled = ({ name }: Decl): boolean => decl.file.text.slice(decl.start, decl.end).includes(`${name}(`);
  const wrappers = used.filter((variable) =>
    variable.initialiser?.some(
      (step) =>
        /\bOnce/.test(step) ||
        (step !== '!' && isCalled(variable) && resolve(step, variable.file).decls[0]?.kind !== 'type'),
    ),
  );
  return { stores: [...written, ...wrappers].map(nameOf), reads: used.map(nameOf) };
}
