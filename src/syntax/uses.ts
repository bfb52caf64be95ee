import { ANY, buildsString, openedBy, pathsIn, patternOf } from './file-paths.ts';
import { stringOf } from './literals.ts';
import { child, childrenIn, freeName, importedName, type Node } from './node.ts';
import { isTester } from './scopes.ts';

/** What a piece of code mentions. */
export interface Uses {
  /** Names from outside it: `x`, `q.X`, and `:x` for a literal's key that may be a mere field. */
  names: string[];
  /** Fields and methods that it selects, and `#M` for a method that an interface of its own declares. */
  selectors: string[];
  /** Paths that its strings may name, one to a line. */
  paths: string;
  /** Other things that it does: see `Mark`. */
  marks: string[];
}

export const Mark = {
  /** Followed by the variable's name, or by ANY. */
  readsEnv: 'env:',
  /** Followed by a `-test.run` pattern: it starts its own test binary again. */
  rerunsTests: 'rerun:',
  /** It names a program that builds Go code: `go`, `make`, or a script. */
  namesBuildTool: 'build',
  startsProgram: 'exec',
  /** It looks for Go files, as a linter does. */
  readsGoFiles: 'lint',
} as const;

const BUILD_TOOL =
  /^(go|go\.exe|make|mage|task|just|goreleaser|docker|bazel)$|(^|[\s/])(go (run|build|install|test|vet|generate|list)\b)|^make \w|\/go$|^\S+\.(sh|bash)$/;
const STARTS_PROGRAM =
  /^(os\/exec\.(Command|CommandContext|Cmd)|os\.StartProcess|syscall\.(Exec|ForkExec))$|\/(gexec|icmd|testscript|execabs)\./;
const BUILDS_PROGRAM = /\/gexec\.(Build|Compile)|\/gotooltest\./;
const LOADS_GO =
  /^(go\/parser\.ParseDir|go\/build\.(Import|ImportDir|Default)|golang\.org\/x\/tools\/go\/packages\.Load)$/;

/** Collects the uses in `roots`, apart from those in nodes that `leaveOut` picks. */
export function usesOf(roots: Node[], leaveOut?: (node: Node) => boolean): Uses {
  const collector = new Collector(leaveOut);
  for (const root of roots) collector.visit(root, true);
  return {
    names: [...collector.names],
    selectors: [...collector.selectors],
    paths: [...collector.paths].join('\n'),
    marks: [...collector.marks],
  };
}

class Collector {
  readonly names = new Set<string>();
  readonly selectors = new Set<string>();
  readonly paths = new Set<string>();
  readonly marks = new Set<string>();
  private readonly leaveOut: ((node: Node) => boolean) | undefined;

  constructor(leaveOut: ((node: Node) => boolean) | undefined) {
    this.leaveOut = leaveOut;
  }

  visit(node: Node, isRoot = false): void {
    if (!isRoot && this.leaveOut?.(node)) return;
    if (buildsString(node)) this.string(node, false);
    else if (node.type === 'call_expression') this.call(node);
    else if (node.type === 'selector_expression') this.selector(node);
    else if (node.type === 'identifier' || node.type === 'key_identifier') {
      if (!node.binding && node.text !== '_') this.names.add(node.type === 'identifier' ? node.text : `:${node.text}`);
    } else {
      if (node.type === 'method_elem') this.selectors.add(`#${child(node, 'name')?.text}`);
      for (const inner of node.children) if (inner.field !== 'tag') this.visit(inner);
    }
  }

  private selector(node: Node): void {
    const [operand, field] = node.children;
    if (!operand || !field) return;
    const name = this.leaveOut?.(operand) || this.leaveOut?.(field) ? undefined : freeName(node);
    if (name === undefined) {
      this.visit(operand);
      // `t.Run` calls no method of ours that is named Run. Whether a test is parallel is read from here, though.
      if (!this.leaveOut?.(field) && (!isTester(operand) || field.text === 'Parallel')) this.selectors.add(field.text);
      return;
    }
    this.names.add(name);
    const imported = importedName(node) ?? '';
    if (STARTS_PROGRAM.test(imported)) this.marks.add(Mark.startsProgram);
    if (BUILDS_PROGRAM.test(imported)) this.marks.add(Mark.namesBuildTool);
    if (LOADS_GO.test(imported)) this.marks.add(Mark.readsGoFiles);
    if (imported === 'os.Environ' || imported === 'os.ExpandEnv') this.marks.add(Mark.readsEnv + ANY);
    // Called directly, these are dealt with in `call`.
    if (node.field === 'function') return;
    if (imported === 'os.Getenv' || imported === 'os.LookupEnv') this.marks.add(Mark.readsEnv + ANY);
    if (openedBy(imported, [node]).length > 0) this.paths.add(ANY);
  }

  private call(node: Node): void {
    const callee = child(node, 'function');
    const name = importedName(callee) ?? `.${child(callee, 'field')?.text}`;
    const args = childrenIn(node, 'arguments');
    if (name === 'os.Getenv' || name === 'os.LookupEnv') this.marks.add(Mark.readsEnv + (stringOf(args[0]) ?? ANY));
    const opened = openedBy(name, args);
    for (const inner of node.children) {
      if (opened.includes(inner) && !this.leaveOut?.(inner)) this.string(inner, true);
      else this.visit(inner);
    }
  }

  private string(node: Node, opened: boolean): void {
    const text = patternOf(node, (operand) => this.visit(operand));
    for (const found of pathsIn(text, opened)) this.paths.add(found);
    if (text.length > 500) return;
    if (BUILD_TOOL.test(text) && node.field !== 'key') this.marks.add(Mark.namesBuildTool);
    if (text === '.go' || text === '_test.go') this.marks.add(Mark.readsGoFiles);
    const rerun = /^--?test\.run(?:=(.*))?$/s.exec(text);
    if (rerun) this.marks.add(Mark.rerunsTests + (rerun[1] ?? ANY));
  }
}
