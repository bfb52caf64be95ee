import { getterIn, namesInRows } from './aliases.ts';
import { ANY } from './file-paths.ts';
import { stringOf } from './literals.ts';
import { child, childrenIn, freeName, importedName, type Node, operatorOf, parametersIn } from './node.ts';

/** A value handed to a function, or to a method (`.M`). Arguments count from 1, after the receiver. */
export interface Passing {
  callee: string;
  argument: number;
  /** It is written `&x`. */
  borrowed?: boolean;
}

/** A place where a function writes, or may write, to something that outlives the call. */
export interface Write {
  /** A free name (`x`, `q.X`), what a getter gives (`f()`), a parameter (`$0` is the receiver), `env:NAME`, or `lib:PATH` for a library's state. */
  root: string;
  /** It is a write only if the callee changes what it is given. */
  via?: Passing;
  /** `lazy` fills it once. `contained` is undone by an outer function, so the closures inside see each other's writes. */
  scope?: 'lazy' | 'contained';
  /** It is undone only if the variable started with this value, as in `defer func() { Debug = false }()`. */
  resetTo?: string;
}

export interface Writes {
  writes: Write[];
  /** The callees of `defer` and `Cleanup`, whose writes undo others. */
  deferred: string[];
  /** The roots that it changes for a while and sets back. */
  restores: string[];
}

/** A function body. Clean-up code has the frame of the function that it cleans up after. */
interface Frame {
  outer?: Frame;
  /** For each root, what it is set back to: '' for a saved value. */
  restores: Map<string, string>;
}

interface Context {
  frame: Frame;
  cleansUp: boolean;
  lazy: boolean;
}

/** Deferred, these undo nothing: they leave their receiver unusable. */
const ENDS_LIFE = /^(Close|Stop|Shutdown)$/;
/** An assignment through what a call gave is a write only if that turns out to be a variable. */
export const ASSIGNMENT: Passing = { callee: '=', argument: 0 };

const CHANGES_LIBRARY = /^(Set|Unset|Register|MustRegister|Handle|Seed|Chdir|Clearenv|Reset)([A-Z]|$)/;

/** Finds the writes of a declaration that it does not undo itself. */
export function writesOf(declaration: Node): Writes {
  const finder = new Finder(declaration);
  finder.visit(declaration, { frame: { restores: new Map() }, cleansUp: false, lazy: false });
  const writes = new Map<string, Write>();
  const restores = new Set<string>();
  for (const { write, context, inPlace } of finder.found) {
    // Putting a saved map back does not undo a write to one of its elements.
    let frame: Frame | undefined = inPlace && finder.putBack.get(write.root) ? undefined : context.frame;
    while (frame && !frame.restores.has(write.root)) frame = frame.outer;
    const resetTo = frame?.restores.get(write.root) || undefined;
    const isGotten = write.root.endsWith('()');
    if (frame && !isGotten) restores.add(write.root);
    if (frame === context.frame && resetTo === undefined) continue;
    const scope = context.lazy ? 'lazy' : frame && frame !== context.frame ? 'contained' : undefined;
    const full: Write = { ...write, via: write.via ?? (isGotten ? ASSIGNMENT : undefined), scope, resetTo };
    writes.set(JSON.stringify(full), full);
  }
  return { writes: [...writes.values()], deferred: [...finder.deferred], restores: [...restores] };
}

/** What a call calls, and the values that it gives, numbered as in a `Passing`. */
export function partsOfCall(call: Node): { name: string | undefined; given: (Node | undefined)[] } {
  const callee = child(call, 'function');
  const [owner, member] = [child(callee, 'operand'), child(callee, 'field')?.text];
  const isMethod = member && owner?.importPath === undefined;
  return {
    name: isMethod ? `.${member}` : calleeName(callee),
    given: [isMethod ? owner : undefined, ...childrenIn(call, 'arguments')],
  };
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

class Finder {
  readonly found: { write: Write; context: Context; inPlace?: boolean }[] = [];
  /** Whether all that sets a root back is `root = saved`. */
  readonly putBack = new Map<string, boolean>();
  private readonly replaced = new Set<string>();
  private readonly held: Map<string, Set<string>>;
  readonly deferred = new Set<string>();
  /** Locals that stand for a parameter, or for part of a variable. */
  private readonly aliases = new Map<Node | undefined, string>();

  constructor(declaration: Node) {
    this.held = namesInRows(declaration);
    const receiver = parametersIn(child(declaration, 'receiver'))[0];
    [receiver, ...parametersIn(child(declaration, 'parameters'))].forEach((parameter, index) => {
      if (parameter?.name) this.aliases.set(parameter.name, `$${index}`);
    });
  }

  visit(node: Node, context: Context): void {
    let inner = context;
    if (node.type === 'defer_statement') inner = { ...context, cleansUp: true };
    else if (node.type === 'func_literal' && !context.cleansUp)
      inner = { ...context, frame: { outer: context.frame, restores: new Map() } };
    else if (node.type === 'return_statement' && node.children.some(isTeardown)) inner = { ...context, cleansUp: true };
    else if (node.type === 'if_statement' && this.fillsOnce(node)) inner = { ...context, lazy: true };
    else if (node.type === 'call_expression') inner = this.call(node, context);
    else if (node.type === 'inc_statement' || node.type === 'dec_statement' || node.type === 'send_statement') {
      this.record(this.rootOf(node.children[0], node.type === 'send_statement'), context);
    } else if (child(node, 'left') && node.type !== 'binary_expression') this.assignment(node, context);
    for (const part of node.children) this.visit(part, inner);
  }

  private assignment(node: Node, context: Context): void {
    const values = childrenIn(node, 'right');
    childrenIn(node, 'left').forEach((target, index) => {
      const value = node.type === 'range_clause' ? values[0] : values[index];
      const source = this.rootOf(value, true);
      if (target.binding && source !== undefined && !this.aliases.has(target.binding))
        this.aliases.set(target.binding, source);
      const root = this.rootOf(target, false);
      const isWhole = !containerOf(target) || importedName(target) !== undefined;
      for (const name of this.heldBy(containerOf(target))) this.record(name, context);
      if (root === undefined || root.startsWith('$')) this.record(root, context);
      else if (value?.binding && source === root) {
        context.frame.restores.set(root, '');
        this.putBack.set(root, isWhole && this.putBack.get(root) !== false);
      } else if (context.cleansUp) {
        this.putBack.set(root, false);
        const constant = value?.children.length === 0 && !value.binding && !containerOf(target);
        context.frame.restores.set(root, constant ? value.text : '');
        this.record(root, context);
      } else {
        if (isWhole) this.replaced.add(root);
        this.found.push({
          write: { root },
          context,
          inPlace: target.type === 'index_expression' && !this.replaced.has(root),
        });
      }
    });
  }

  /** Gives the context for the call's arguments. */
  private call(node: Node, context: Context): Context {
    const callee = child(node, 'function');
    const args = childrenIn(node, 'arguments');
    const owner = child(callee, 'operand');
    const member = child(callee, 'field')?.text ?? '';
    const { name, given } = partsOfCall(node);
    if (name === undefined) return context;
    if (context.cleansUp) this.deferred.add(name);

    const imported = importedName(callee);
    if (imported === 'os.Setenv' || imported === 'os.Unsetenv')
      this.undoOrRecord(`env:${stringOf(args[0]) ?? ANY}`, context);
    else if (imported && CHANGES_LIBRARY.test(member)) this.undoOrRecord(`lib:${owner?.importPath}`, context);
    given.forEach((argument, index) => {
      for (const root of this.heldBy(argument))
        this.found.push({ write: { root, via: { callee: name, argument: index } }, context });
      const root = this.rootOf(argument, true);
      if (root === undefined || root.startsWith('lib:')) return;
      const borrowed = argument !== undefined && argument.type === 'unary_expression' && operatorOf(argument) === '&';
      if (context.cleansUp && index === 0 && !root.startsWith('$') && !ENDS_LIFE.test(member))
        context.frame.restores.set(root, '');
      else
        this.found.push({
          write: { root, via: { callee: name, argument: index, borrowed: borrowed || undefined } },
          context,
        });
    });

    if (/(\.|^Defer)Cleanup$/.test(name)) {
      for (const argument of args) this.deferred.add(calleeName(argument) ?? '');
      return { ...context, cleansUp: true };
    }
    return name === '.Do' && args[0]?.type === 'func_literal' ? { ...context, lazy: true } : context;
  }

  private undoOrRecord(root: string, context: Context): void {
    if (context.cleansUp) context.frame.restores.set(root, '');
    else this.record(root, context);
  }

  private record(root: string | undefined, context: Context): void {
    if (root !== undefined) this.found.push({ write: { root }, context });
  }

  /** `if cached == nil { cached = ... }` */
  private fillsOnce(node: Node): boolean {
    const condition = child(node, 'condition');
    const name = freeName(child(condition, 'left'));
    if (!condition || name === undefined || operatorOf(condition) !== '==' || child(condition, 'right')?.text !== 'nil')
      return false;
    return (child(node, 'consequence')?.children ?? []).some(
      (statement) => freeName(child(statement, 'left')) === name,
    );
  }

  /** The names that rows put in the field that `tc.field` reads. */
  private heldBy(node: Node | undefined): Iterable<string> {
    const isField = node?.type === 'selector_expression' && child(node, 'operand')?.binding;
    return (isField && this.held.get(child(node, 'field')?.text ?? '')) || [];
  }

  /** Assigning to a local changes nothing outside, but writing `through` it may. */
  private rootOf(node: Node | undefined, through: boolean): string | undefined {
    if (!node) return undefined;
    if (importedName(node)) return freeName(node);
    if (node.type === 'call_expression') return getterIn(node);
    if (node.type !== 'identifier') return this.rootOf(containerOf(node), true);
    if (node.binding) return through ? this.aliases.get(node.binding) : undefined;
    return ['_', 'nil', 'true', 'false'].includes(node.text) ? undefined : node.text;
  }
}

/** A returned `func()` or `func(t)` without results is, by custom, what undoes a stub. */
function isTeardown(node: Node): boolean {
  return node.type === 'func_literal' && !child(node, 'result') && parametersIn(child(node, 'parameters')).length <= 1;
}
