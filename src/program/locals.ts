import { ensure } from '../support/collections.ts';
import { child, childrenIn, importedName, type Node, parametersIn, resultsOf, walk } from '../syntax/node.ts';
import type { Decl } from './program.ts';

/** Steps into a value: the names of fields, ELEMENT and KEY. It may end in ANYWHERE. */
export type Path = string[];

export const ELEMENT = '[]';
export const KEY = '[key]';
/** Any number of further steps, and at least one. */
export const ANYWHERE = '...';

/** One way in which a local variable gets a value. */
export interface Definition {
  value: Node;
  /** Which of a call's results. */
  result: number;
  /** The part of `value` that is taken, as `range` takes an element. */
  from: Path;
  /** The part of the variable that is set, as in `c.name = value`. */
  into: Path;
}

export interface Local {
  /** Its type, where that is written. */
  type?: Node;
  variadic?: boolean;
  /** It is a type or a type parameter, not a variable. */
  isType?: boolean;
  /** Its place among the parameters of the declaration itself. The receiver is 0. */
  parameter?: number;
  definitions: Definition[];
}

const known = new WeakMap<Node, WeakMap<Decl, Locals>>();

/** Nothing, if the declaration does not parse. The result lives as long as the syntax tree. */
export function localsOf(decl: Decl): Locals | undefined {
  const syntax = decl.file.syntaxOf(decl);
  if (!syntax) return undefined;
  // Two versions of the repository share the trees of the files that are the same in both.
  return ensure(
    ensure(known, syntax, () => new WeakMap()),
    decl,
    () => new Locals(decl, syntax),
  );
}

/** The local variables of one declaration, each with every value that it is given, in no order. */
export class Locals {
  readonly decl: Decl;
  readonly syntax: Node;
  private readonly byBinding = new Map<Node, Local>();
  private readonly holders = new Map<Node, Node>();

  constructor(decl: Decl, syntax: Node) {
    this.decl = decl;
    this.syntax = syntax;
    const calls: Node[] = [];
    walk(syntax, (node) => {
      if (node.type === 'call_expression') calls.push(node);
      else if (node.children.length > 0) this.note(node);
      return true;
    });
    for (const call of calls) this.bindArguments(call);
  }

  of(binding: Node): Local {
    return ensure(this.byBinding, binding, () => ({ definitions: [] }));
  }

  /** For the `{...}` of a literal, its `composite_literal`, or the `{...}` that it is an element of. */
  holderOf(body: Node): Node | undefined {
    return this.holders.get(body);
  }

  /** The function literals that an expression stands for. Empty unless those are all that it can be. */
  literalsIn(callee: Node | undefined): Node[] {
    if (callee?.type === 'func_literal') return [callee];
    const local = callee?.binding && this.of(callee.binding);
    const values = local && local.parameter === undefined ? local.definitions.map(({ value }) => value) : [];
    return values.every(({ type }) => type === 'func_literal') ? values : [];
  }

  textOf({ start, end }: Node): string {
    return this.decl.file.text.slice(start, end);
  }

  private note(node: Node): void {
    switch (node.type) {
      case 'function_declaration':
      case 'method_declaration':
      case 'func_literal':
        this.noteSignature(node);
        return;
      case 'type_parameter_declaration':
      case 'type_spec':
      case 'type_alias': {
        const type = node.type === 'type_parameter_declaration' ? undefined : child(node, 'type');
        for (const { binding } of childrenIn(node, 'name'))
          if (binding) Object.assign(this.of(binding), { type, isType: true });
        return;
      }
      case 'var_spec':
      case 'const_spec':
        for (const { binding } of childrenIn(node, 'name')) if (binding) this.of(binding).type = child(node, 'type');
        this.assign(childrenIn(node, 'name'), childrenIn(node, 'value'));
        return;
      case 'short_var_declaration':
      case 'assignment_statement':
      case 'receive_statement':
        this.assign(childrenIn(node, 'left'), childrenIn(node, 'right'));
        return;
      case 'type_switch_statement':
        this.assign(childrenIn(node, 'alias'), childrenIn(node, 'value'));
        return;
      case 'range_clause':
        childrenIn(node, 'left').forEach((target, index) => {
          this.define(target, child(node, 'right'), 0, [index === 0 ? KEY : ELEMENT]);
        });
        return;
      case 'composite_literal':
      case 'literal_value':
        for (const element of node.children) {
          const value = element.type === 'keyed_element' ? child(element, 'value') : element;
          if (value?.type === 'literal_value') this.holders.set(value, node);
        }
    }
  }

  private noteSignature(func: Node): void {
    const parameters = [parametersIn(child(func, 'receiver'))[0], ...parametersIn(child(func, 'parameters'))];
    parameters.forEach((parameter, index) => {
      const { name, type, variadic } = parameter ?? {};
      if (name?.binding)
        Object.assign(this.of(name.binding), { type, variadic, parameter: func === this.syntax ? index : undefined });
    });
    const receiver = parameters[0]?.type;
    for (const { binding } of childrenIn(receiver?.type === 'pointer_type' ? receiver.children[0] : receiver, 'index'))
      if (binding) this.of(binding).isType = true;
    for (const { name, type } of resultsOf(func)) if (name?.binding) this.of(name.binding).type = type;
  }

  private assign(targets: Node[], values: Node[]): void {
    const isSpread = values.length < targets.length;
    targets.forEach((target, index) => {
      // The second value of `v, ok := m[key]` is no part of the map.
      if (!isSpread || index === 0 || values[0]?.type === 'call_expression')
        this.define(target, values[isSpread ? 0 : index], isSpread ? index : 0, []);
    });
  }

  private define(target: Node, value: Node | undefined, result: number, from: Path): void {
    const { root, path: into } = partsOfPlace(target);
    if (value && root.binding) this.of(root.binding).definitions.push({ value, result, from, into });
  }

  private bindArguments(call: Node): void {
    const values = childrenIn(call, 'arguments');
    for (const literal of this.literalsIn(child(call, 'function')))
      parametersIn(child(literal, 'parameters')).forEach(({ name }, index) => {
        if (name) this.define(name, values[index], 0, []);
      });
  }
}

/** `a.b[i]` is the root `a` and the path b, ELEMENT. Pointers are followed without a step. */
export function partsOfPlace(place: Node): { root: Node; path: Path } {
  const operand = child(place, 'operand');
  if (!operand || importedName(place)) return { root: place, path: [] };
  const { root, path } = partsOfPlace(operand);
  if (place.type === 'selector_expression') return { root, path: [...path, child(place, 'field')?.text ?? ''] };
  return { root, path: place.type === 'index_expression' ? [...path, ELEMENT] : path };
}
