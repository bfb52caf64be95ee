import { digest } from '../support/text.ts';

/**
 * Go syntax as plain values, without comments, punctuation or parentheses. Types and field names are those of
 * tree-sitter-go, except that a type is written like the value that it cannot be told from: `a.B` is always a
 * `selector_expression`, `T(x)` a `call_expression`, and `T[K]` an `index_expression`.
 */
export interface Node {
  type: string;
  /** Its role in its parent. The items of a list each carry the list's role. */
  field: string;
  /** UTF-16 offsets in the file. */
  start: number;
  end: number;
  /** Only leaves have text. */
  text: string;
  children: Node[];
  /** For a local identifier, the identifier that declares it. */
  binding: Node | undefined;
  /** For an identifier that seems to name an import, its path. */
  importPath: string | undefined;
}

/** Most nodes are leaves. */
const NO_CHILDREN: Node[] = [];

export function makeNode(type: string, field: string, start: number, end: number, text = ''): Node {
  return { type, field, start, end, text, children: NO_CHILDREN, binding: undefined, importPath: undefined };
}

export function child(node: Node | undefined, field: string): Node | undefined {
  if (node) for (const candidate of node.children) if (candidate.field === field) return candidate;
  return undefined;
}

export function childrenIn(node: Node | undefined, field: string): Node[] {
  return node?.children.filter((candidate) => candidate.field === field) ?? [];
}

export function operatorOf(node: Node): string | undefined {
  return node.children.find((candidate) => candidate.type === 'token')?.text;
}

/** Visits a node and its descendants in source order. Returning false leaves out a node's children. */
export function walk(node: Node, visit: (node: Node) => boolean | undefined): void {
  if (visit(node) === false) return;
  for (const inner of node.children) walk(inner, visit);
}

/** `os.Getenv` or `path/filepath.Join`, for a member of an import. */
export function importedName(node: Node | undefined): string | undefined {
  const importPath = node?.type === 'selector_expression' ? child(node, 'operand')?.importPath : undefined;
  return importPath === undefined ? undefined : `${importPath}.${child(node, 'field')?.text}`;
}

/** `x` or `q.X`, for an expression that may name something at package level. */
export function freeName(node: Node | undefined): string | undefined {
  if (node?.type === 'identifier') return node.binding ? undefined : node.text;
  const operand = node?.type === 'selector_expression' ? child(node, 'operand') : undefined;
  return operand?.type === 'identifier' && !operand.binding
    ? `${operand.text}.${child(node, 'field')?.text}`
    : undefined;
}

/** The identifier of each parameter, or nothing for one without a name. */
export function parametersIn(list: Node | undefined): { name?: Node; type?: Node; variadic: boolean }[] {
  return (list?.type === 'parameter_list' ? list.children : []).flatMap((declaration) => {
    const shared = { type: child(declaration, 'type'), variadic: declaration.type.startsWith('variadic') };
    const names = childrenIn(declaration, 'name');
    return names.length > 0 ? names.map((name) => ({ name, ...shared })) : [shared];
  });
}

export function resultsOf(func: Node): { name?: Node; type?: Node }[] {
  const result = child(func, 'result');
  return result && result.type !== 'parameter_list' ? [{ type: result }] : parametersIn(result);
}

/** The name in `T`, `*T` or `T[K]`. */
export function baseType(type: Node | undefined): Node | undefined {
  if (type?.type === 'pointer_type') return baseType(type.children[0]);
  return type?.type === 'index_expression' ? baseType(child(type, 'operand')) : type;
}

/** The same for two nodes exactly when they are the same code. `leaveOut` is told how many nodes came before. */
export function hashOf(root: Node, leaveOut?: (node: Node, before: number) => boolean): string {
  let text = '';
  let count = 0;
  const visit = (node: Node): void => {
    count++;
    text += `${node.type}\0${node.text}\0`;
    for (const inner of node.children) {
      if (leaveOut?.(inner, count)) continue;
      text += inner.field;
      visit(inner);
    }
    text += '\x01';
  };
  visit(root);
  return digest(text);
}

/** Whether two nodes have the same hash. It stops at the first difference. */
export function isSameCode(a: Node, b: Node | undefined): boolean {
  if (a.type !== b?.type || a.text !== b.text || a.children.length !== b.children.length) return false;
  return a.children.every(
    (inner, index) => inner.field === b.children[index]?.field && isSameCode(inner, b.children[index]),
  );
}

/** `f`, `q.F`, or `.M` for a method. */
export function calleeName(callee: Node | undefined): string | undefined {
  if (callee?.type === 'index_expression') return calleeName(child(callee, 'operand'));
  const isMethod = callee?.type === 'selector_expression' && freeName(callee) === undefined;
  return isMethod ? `.${child(callee, 'field')?.text}` : freeName(callee);
}

/** The expression one step nearer to the variable in `a.b[i]`, `*p` or `&v`. */
export function containerOf(node: Node): Node | undefined {
  if (node.type === 'variadic_argument') return node.children[0];
  const steps = ['selector_expression', 'index_expression', 'slice_expression', 'type_assertion_expression'];
  const isPointerStep = node.type === 'unary_expression' && ['*', '&'].includes(operatorOf(node) ?? '');
  return isPointerStep || steps.includes(node.type) ? child(node, 'operand') : undefined;
}
