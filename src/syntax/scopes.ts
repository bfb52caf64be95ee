import { TESTER_TYPE } from '../known/frameworks.ts';
import { child, childrenIn, importedName, type Node, operatorOf } from './node.ts';

const testers = new WeakSet<Node>();

/** Whether an identifier is a parameter of type `*testing.T` or its like, whose methods are never the repository's. */
export function isTester({ binding }: Node): boolean {
  return binding !== undefined && testers.has(binding);
}

/** Links each local identifier to its declaration, and marks those that name an import or a struct's field. */
export function markScopes(declaration: Node, imports: Map<string, string>): void {
  const marker = new Marker(imports);
  for (const spec of declaration.type.endsWith('_declaration') && !child(declaration, 'name')
    ? declaration.children
    : [declaration]) {
    marker.topLevel(spec);
  }
}

class Marker {
  private readonly scopes: Map<string, Node>[] = [];
  private readonly imports: Map<string, string>;

  constructor(imports: Map<string, string>) {
    this.imports = imports;
  }

  topLevel(spec: Node): void {
    for (const name of childrenIn(spec, 'name')) name.type = 'declared_name';
    if (child(spec, 'parameters')) this.function(spec);
    else this.inScope(() => this.withTypeParameters(spec));
  }

  private visit(node: Node): void {
    switch (node.type) {
      case 'identifier':
        this.resolve(node);
        return;
      case 'func_literal':
      case 'function_type':
      case 'method_elem':
        this.function(node);
        return;
      case 'block':
      case 'if_statement':
      case 'for_statement':
      case 'expression_switch_statement':
      case 'expression_case':
      case 'default_case':
      case 'type_case':
      case 'communication_case':
        this.inScope(() => this.visitAll(node.children));
        return;
      case 'type_switch_statement':
        this.inScope(() => this.typeSwitch(node));
        return;
      case 'short_var_declaration':
        this.declareAfter(node, 'left');
        return;
      case 'var_spec':
      case 'const_spec':
        this.declareAfter(node, 'name');
        return;
      case 'range_clause':
      case 'receive_statement':
        if (operatorOf(node) === ':=') this.declareAfter(node, 'left');
        else this.visitAll(node.children);
        return;
      case 'type_spec':
      case 'type_alias':
        this.declareAll(childrenIn(node, 'name'));
        this.inScope(() => this.withTypeParameters(node));
        return;
      case 'composite_literal':
        markKeys(child(node, 'body'), child(node, 'type'));
        this.visitAll(node.children);
        return;
      case 'key_identifier':
        this.resolve(node);
        return;
      default:
        this.visitAll(node.children);
    }
  }

  private visitAll(nodes: Node[]): void {
    for (const node of nodes) this.visit(node);
  }

  /** Parameters are not in scope in the signature, and share one scope with the body. */
  private function(node: Node): void {
    this.inScope(() => {
      const receiverType = child(child(node, 'receiver')?.children[0], 'type');
      const generic = receiverType?.type === 'pointer_type' ? receiverType.children[0] : receiverType;
      this.declareAll(childrenIn(generic, 'index'));
      this.declareTypeParameters(node);
      const names: Node[] = [];
      for (const part of node.children.filter(({ field }) => field !== 'body')) {
        if (part.type !== 'parameter_list') this.visit(part);
        else {
          for (const parameter of part.children) {
            names.push(...childrenIn(parameter, 'name'));
            this.visitAll(childrenIn(parameter, 'type'));
            if (TESTER_TYPE.test(importedName(child(parameter, 'type')?.children[0]) ?? ''))
              for (const name of childrenIn(parameter, 'name')) testers.add(name);
          }
        }
      }
      this.declareAll(names);
      this.visitAll(child(node, 'body')?.children ?? []);
    });
  }

  private typeSwitch(node: Node): void {
    this.visitAll([...childrenIn(node, 'initializer'), ...childrenIn(node, 'value')]);
    const cases = childrenIn(node, '');
    this.visitAll(cases.flatMap((clause) => childrenIn(clause, 'type')));
    this.inScope(() => {
      this.declareAll(childrenIn(node, 'alias'));
      for (const clause of cases) this.inScope(() => this.visitAll(childrenIn(clause, '')));
    });
  }

  private withTypeParameters(spec: Node): void {
    this.declareTypeParameters(spec);
    this.visitAll(spec.children);
  }

  private declareTypeParameters(node: Node): void {
    for (const parameter of child(node, 'type_parameters')?.children ?? [])
      this.declareAll(childrenIn(parameter, 'name'));
  }

  private declareAfter(node: Node, field: string): void {
    this.visitAll(node.children.filter((part) => part.field !== field));
    this.declareAll(childrenIn(node, field));
  }

  /** `:=` reuses a variable of the same scope. */
  private declareAll(names: Node[]): void {
    const scope = this.scopes.at(-1);
    for (const name of names) {
      name.binding = (name.text === '_' ? undefined : scope?.get(name.text)) ?? name;
      scope?.set(name.text, name.binding);
    }
  }

  private resolve(identifier: Node): void {
    for (let i = this.scopes.length - 1; i >= 0 && !identifier.binding; i--) {
      identifier.binding = this.scopes[i]?.get(identifier.text);
    }
    if (!identifier.binding) identifier.importPath = this.imports.get(identifier.text);
  }

  private inScope(work: () => void): void {
    this.scopes.push(new Map());
    work();
    this.scopes.pop();
  }
}

/** In `T{x: 1}`, x is a field or a value, depending on T. Where T is only a name, x becomes a `key_identifier`. */
function markKeys(body: Node | undefined, written: Node | undefined): void {
  const type = written?.type === 'pointer_type' ? written.children[0] : written;
  const elementType = type?.type === 'map_type' ? child(type, 'value') : child(type, 'element');
  for (const element of body?.children ?? []) {
    const key = element.type === 'keyed_element' ? child(element, 'key') : undefined;
    const value = key ? child(element, 'value') : element;
    if (key?.type === 'identifier' && !elementType)
      key.type = type?.type === 'struct_type' ? 'field_identifier' : 'key_identifier';
    if (key?.type === 'literal_value') markKeys(key, child(type, 'key'));
    if (value?.type === 'literal_value') markKeys(value, elementType);
  }
}
