import {
  FINDS_MODULE,
  FINDS_REPOSITORY,
  GO_SUFFIX,
  HANDLES_TEXT,
  LISTS_FOLDER,
  LOADS_GO,
  openedBy,
  WALKS_FOLDER,
} from '../known/files.ts';
import { BUILD_TOOL, BUILDS_PROGRAM, STARTS_PROGRAM } from '../known/programs.ts';
import { checkpoint } from '../support/interruption.ts';
import { ANY, buildsString, isOnlyDots, pathPatternOf, pathsIn } from './file-paths.ts';
import { stringOf } from './literals.ts';
import { child, childrenIn, freeName, importedName, type Node, operatorOf } from './node.ts';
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
  listsFolder: 'list',
  /** It lists a folder of which it spells out no name, or walks all that is beneath one. */
  listsUnnamedFolder: 'list?',
  walksUnnamedFolder: 'walk?',
  findsModule: 'module',
  findsRepository: 'repository',
} as const;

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
      const compares =
        node.type === 'expression_case' || (node.type === 'binary_expression' && operatorOf(node) !== '+');
      for (const inner of node.children)
        if (inner.field !== 'tag' && !(compares && isPunctuation(inner))) this.visit(inner);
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
      if (opened.includes(inner) && !this.leaveOut?.(inner)) this.opening(name, this.string(inner, true));
      else if (!isPunctuation(inner) || !HANDLES_TEXT.test(name)) this.visit(inner);
    }
  }

  private opening(callee: string, pattern: string): void {
    if (!LISTS_FOLDER.test(callee)) return;
    this.marks.add(Mark.listsFolder);
    if (/\w/.test(pattern) || !/\0|\.\./.test(pattern)) return;
    this.marks.add(Mark.listsUnnamedFolder);
    if (WALKS_FOLDER.test(callee)) this.marks.add(Mark.walksUnnamedFolder);
  }

  private string(node: Node, opened: boolean): string {
    checkpoint();
    const text = pathPatternOf(node, (operand) => this.visit(operand));
    for (const found of pathsIn(text, opened)) this.paths.add(found);
    if (text.length > 500) return text;
    if (BUILD_TOOL.test(text) && node.field !== 'key') this.marks.add(Mark.namesBuildTool);
    if (GO_SUFFIX.test(text)) this.marks.add(Mark.readsGoFiles);
    if (FINDS_MODULE.test(text)) this.marks.add(Mark.findsModule);
    if (FINDS_REPOSITORY.test(text)) this.marks.add(Mark.findsRepository);
    const rerun = /^--?test\.run(?:=(.*))?$/s.exec(text);
    if (rerun) this.marks.add(Mark.rerunsTests + (rerun[1] ?? ANY));
    return text;
  }
}

function isPunctuation(node: Node): boolean {
  return node.type.endsWith('_string_literal') && isOnlyDots(stringOf(node) ?? '');
}
