import type { Decl, SourceFile } from '../resolver/program/file.ts';
import { resolve } from '../resolver/program/links.ts';
import { baseType, child, childrenIn, freeName, type Node, parametersIn, walk } from '../syntax/node.ts';
import { containerOf } from '../syntax/writes.ts';
import type { Block } from './blocks.ts';

/** What a block does to objects. A kind of object is a type of ours, or a function whose variables closures keep. */
export interface ObjectTraits {
  makes: Decl[];
  alters: Decl[];
  /** It is test code that uses an object from outside its own function, other than a table. */
  borrows: boolean;
}

const ALTERING_METHOD =
  /^(Add|Append|CompareAndSwap|Create|Delete|Exec|Insert|LoadOrStore|Push|Put|Remove|Save|Set|Store|Swap|Update|Write)([A-Z]|$)/;
const TABLE_TYPE = /^(slice|array|implicit_length_array|map)_type$/;

export function objectTraitsOf(decl: Decl, blocks: Block[]): ObjectTraits[] {
  const locals = new Locals(decl, blocks);
  return blocks.map(({ nodes, at }, index) => {
    locals.enter(at);
    return {
      makes: [...(index === 0 ? [decl] : []), ...typesMadeBy(nodes, decl.file)],
      alters: [...new Set(nodes.flatMap((node) => locals.alteredBy(node)))],
      borrows: decl.file.usesTesting && (decl.kind === 'method' || nodes.some((node) => locals.isBorrowed(node))),
    };
  });
}

/** The variables of one declaration. */
class Locals {
  private readonly decl: Decl;
  private readonly functions: Node[];
  private readonly parameterTypes = new Map<Node | undefined, Node | undefined>();
  private readonly values = new Map<Node | undefined, Node | undefined>();
  private readonly loopVariables = new Set<Node | undefined>();
  private functionStart = 0;

  constructor(decl: Decl, blocks: Block[]) {
    this.decl = decl;
    this.functions = blocks.flatMap(({ starts }) => starts ?? []);
    for (const list of this.functions.flatMap((func) => [child(func, 'receiver'), child(func, 'parameters')]))
      for (const { name, type } of parametersIn(list)) this.parameterTypes.set(name, type);
    for (const node of blocks.flatMap(({ nodes }) => nodes)) {
      if (node.type === 'var_spec') this.declare(childrenIn(node, 'name'), childrenIn(node, 'value'));
      if (/^(short_var_declaration|range_clause)$/.test(node.type))
        this.declare(childrenIn(node, 'left'), childrenIn(node, 'right'));
      if (node.type === 'range_clause' || node.type === 'for_clause')
        for (const name of childrenIn(child(node, 'initializer') ?? node, 'left')) this.loopVariables.add(name);
    }
  }

  /** The questions that follow are about the function around this offset. */
  enter(at: number): void {
    this.functionStart = this.functions.findLast(({ start, end }) => start <= at && at < end)?.start ?? 0;
  }

  alteredBy(node: Node): Decl[] {
    if (node.type === 'assignment_statement') return childrenIn(node, 'left').flatMap((place) => this.written(place));
    if (/^(inc|dec|send)_statement$/.test(node.type))
      return node.children.slice(0, 1).flatMap((at) => this.written(at));
    const callee = node.type === 'call_expression' ? child(node, 'function') : undefined;
    if (/^(delete|clear|copy)$/.test(callee?.text ?? '')) return this.holding(child(node, 'arguments'));
    return ALTERING_METHOD.test(child(callee, 'field')?.text ?? '') ? this.holding(child(callee, 'operand')) : [];
  }

  isBorrowed(node: Node): boolean {
    return this.isCaptured(node) && !this.isPartOfTable(node);
  }

  private declare(names: Node[], values: Node[]): void {
    for (const [index, name] of names.entries())
      if (name.binding === name) this.values.set(name, values[index] ?? values[0]);
  }

  private written(place: Node): Decl[] {
    return containerOf(place) ? this.holding(place) : this.closureOver(place);
  }

  /** The kinds of object that a value may be a part of: `u` is the receiver's in `u := s.find(id)`. */
  private holding(value: Node | undefined): Decl[] {
    if (!value) return [];
    const outer = value.type === 'call_expression' ? child(value, 'function') : containerOf(value);
    if (outer || !value.binding) return this.holding(outer);
    const types = typesNamed(baseType(this.parameterTypes.get(value.binding)), this.decl.file);
    return [
      ...types.filter((type) => !isSuite(type)),
      ...this.closureOver(value),
      ...this.holding(this.values.get(value.binding)),
    ];
  }

  /** What a test's own closures write, the resolver sees. */
  private closureOver(variable: Node): Decl[] {
    return this.isCaptured(variable) && !/^(Test|Fuzz|Example)/.test(this.decl.name) ? [this.decl] : [];
  }

  private isCaptured({ binding }: Node): boolean {
    return binding !== undefined && binding.start < this.functionStart;
  }

  private isPartOfTable(value: Node | undefined): boolean {
    if (!value) return false;
    if (value.type === 'composite_literal') return isTable(value);
    return (
      this.loopVariables.has(value.binding) || this.isPartOfTable(containerOf(value) ?? this.values.get(value.binding))
    );
  }
}

/** What a test's table holds belongs to one row each, and is left out. */
function typesMadeBy(nodes: Node[], file: SourceFile): Decl[] {
  const made = new Set<Decl>();
  let tableEnd = 0;
  for (const node of nodes) {
    if (file.isTest && node.start >= tableEnd && isTable(node)) tableEnd = node.end;
    if (node.start < tableEnd) continue;
    const allocates = node.type === 'call_expression' && /^(new|make)$/.test(child(node, 'function')?.text ?? '');
    const declares = node.type === 'composite_literal' || node.type === 'var_spec';
    const type = allocates ? child(node, 'arguments') : declares ? child(node, 'type') : undefined;
    if (!type || (node.type === 'var_spec' && type.type === 'pointer_type')) continue;
    walk(type, (part) => {
      for (const found of typesNamed(part, file)) made.add(found);
      return part.type !== 'selector_expression';
    });
  }
  return [...made];
}

function isTable(node: Node): boolean {
  return (
    node.type === 'composite_literal' &&
    TABLE_TYPE.test(child(node, 'type')?.type ?? '') &&
    (child(node, 'body')?.children.length ?? 0) > 1
  );
}

function typesNamed(node: Node | undefined, file: SourceFile): Decl[] {
  const name = freeName(node);
  return name === undefined ? [] : resolve(name, file).decls.filter(({ kind }) => kind === 'type');
}

/** A suite's hooks set its fields anew for each test. */
function isSuite({ file, name }: Decl): boolean {
  const methods = file.isTest ? file.program.packageAt(file.dir).lookup(`${name}.`, file.view) : [];
  return methods.some((method) => method.name.startsWith('Test'));
}
