import { resolve } from '../program/links.ts';
import type { Decl, SourceFile } from '../program/program.ts';
import { baseType, child, childrenIn, containerOf, freeName, type Node, parametersIn } from '../syntax/node.ts';
import type { Block } from './blocks.ts';

const ALTERING_METHOD =
  /^(Add|Append|CompareAndSwap|Create|Delete|Exec|Insert|LoadOrStore|Push|Put|Remove|Save|Set|Store|Swap|Update|Write)([A-Z]|$)/;
const TABLE_TYPE = /^(slice|array|implicit_length_array|map)_type$/;

/** Traces the variables of one declaration to the kinds of object that they lead into. */
export class Locals {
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
    if (node.type !== 'call_expression') return placesAssignedBy(node).flatMap((place) => this.written(place));
    const callee = child(node, 'function');
    if (/^(delete|clear|copy)$/.test(callee?.text ?? '')) return this.holding(child(node, 'arguments'));
    return ALTERING_METHOD.test(child(callee, 'field')?.text ?? '') ? this.holding(child(callee, 'operand')) : [];
  }

  givenTo(func: Node): Decl[] {
    const parameters = [child(func, 'receiver'), child(func, 'parameters')].flatMap(parametersIn);
    const isClosure = func.type === 'func_literal' && !this.isTest();
    return [...parameters.flatMap(({ name }) => this.holding(name)), ...(isClosure ? [this.decl] : [])];
  }

  isBorrowed(node: Node): boolean {
    return this.isCaptured(node) && !this.isPartOfTable(node);
  }

  written(place: Node): Decl[] {
    return containerOf(place) ? this.holding(place) : this.closureOver(place);
  }

  /** The kinds of object that a value may be a part of: `u` is the receiver's in `u := s.find(id)`. */
  holding(value: Node | undefined): Decl[] {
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

  private declare(names: Node[], values: Node[]): void {
    for (const [index, name] of names.entries())
      if (name.binding === name) this.values.set(name, values[index] ?? values[0]);
  }

  private closureOver(variable: Node): Decl[] {
    return this.isCaptured(variable) && !this.isTest() ? [this.decl] : [];
  }

  /** What a test's own closures write, the resolver sees. */
  private isTest(): boolean {
    return /^(Test|Fuzz|Example)/.test(this.decl.name);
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

export function placesAssignedBy(node: Node): Node[] {
  if (node.type === 'assignment_statement') return childrenIn(node, 'left');
  return /^(inc|dec|send)_statement$/.test(node.type) ? node.children.slice(0, 1) : [];
}

export function isTable(node: Node): boolean {
  return (
    node.type === 'composite_literal' &&
    TABLE_TYPE.test(child(node, 'type')?.type ?? '') &&
    (child(node, 'body')?.children.length ?? 0) > 1
  );
}

export function typesNamed(node: Node | undefined, file: SourceFile): Decl[] {
  const name = freeName(node);
  return name === undefined ? [] : resolve(name, file).decls.filter(({ kind }) => kind === 'type');
}

/** A suite's hooks set its fields anew for each test. */
function isSuite({ file, name }: Decl): boolean {
  const methods = file.isTest ? file.program.packageAt(file.dir).lookup(`${name}.`, file.view) : [];
  return methods.some((method) => method.name.startsWith('Test'));
}
