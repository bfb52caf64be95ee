import { isBenchmarkName } from '../model/cases.ts';
import { type Decl, isTest } from '../program/program.ts';
import { child, childrenIn, importedName, type Node, operatorOf, parametersIn } from '../syntax/node.ts';
import type { Block } from './blocks.ts';

/** Text to put into a file. No line moves, so that messages and stack traces stay true. */
export interface Insertion {
  at: number;
  text: string;
  /** For a counter, `text` ends in its function, and this block of the file is the argument. */
  block?: number;
}

const SUITE_METHOD = /^(Test|Setup|TearDown|BeforeTest$|AfterTest$)/;

/** The calls of go/recorder/template/counters.go for one declaration, whose blocks are numbered from `first`. */
export function countersFor(decl: Decl, blocks: Block[], first: number): Insertion[] {
  const [hit, loop, enter, pause] = ['Hit', 'Loop', 'Enter', 'Pause'].map((role) => `_${decl.file.view}${role}`);
  const sourceOf = ({ start, end }: Node): string => decl.file.text.slice(start, end);
  const suiteClosures = new Map<Node | undefined, string>();
  const insertions: Insertion[] = [];
  blocks.forEach(({ at, nodes, starts, repeats, refines }, index) => {
    const subject = starts && (subjectOf(starts, decl) ?? suiteClosures.get(starts));
    const entering = subject ? `defer ${enter}(${subject})();` : '';
    const [wrapped] = refines?.needsBraces ? refines.statements : [];
    insertions.push({ at, text: `${wrapped ? '{' : entering}${repeats ? loop : hit}`, block: first + index });
    if (wrapped) insertions.push({ at: wrapped.end, text: '}' });
    for (const node of nodes) {
      const call = node.type === 'expression_statement' && node.field === '' ? node.children[0] : node;
      const callee = call?.type === 'call_expression' ? child(call, 'function') : undefined;
      const [owner, method] = [child(callee, 'operand'), child(callee, 'field')?.text];
      // The recorder learns from this that the case has woken.
      const waits = method === 'Sleep' || method === 'Wait' || (call && operatorOf(call) === '<-');
      if (waits && call !== node && decl.file.usesTesting)
        insertions.push({ at: node.end, text: `;${hit}`, block: first + index });
      if (!owner || owner.importPath !== undefined || !/^[\w.]+(\.T\(\))?$/.test(sourceOf(owner))) continue;
      const [, body] = childrenIn(call, 'arguments');
      // s.Run("name", func() {...}) of a suite
      if (method === 'Run' && body?.type === 'func_literal' && owner.binding) suiteClosures.set(body, owner.text);
      if (method !== 'Parallel' || call === node || child(call, 'arguments')) continue;
      insertions.push(
        { at: node.start, text: `{_resume := ${pause}(${sourceOf(owner)});` },
        { at: node.end, text: ';_resume()}' },
      );
    }
  });
  return insertions;
}

/** `first` is the number of the file's first block in its package. */
export function withInsertions(text: string, insertions: Insertion[], first: number): string {
  // A block's counter comes before a bracket that opens at the same place.
  const ordered = insertions.toSorted(
    (a, b) => a.at - b.at || Number(a.text.startsWith('{')) - Number(b.text.startsWith('{')),
  );
  const pieces = ordered.map(
    ({ at, text: inserted, block }, index) =>
      text.slice(ordered[index - 1]?.at ?? 0, at) + inserted + (block === undefined ? '' : `(${first + block});`),
  );
  return pieces.join('') + text.slice(ordered.at(-1)?.at ?? 0);
}

/** What tells which case a function runs in: its `t`, its suite, or the name of an example. */
function subjectOf(func: Node, decl: Decl): string | undefined {
  const named = (name: Node | undefined): string | undefined => (name?.text === '_' ? undefined : name?.text);
  const tester = parametersIn(child(func, 'parameters')).find(({ type }) =>
    /^testing\.[TF]$/.test(importedName(type?.children[0]) ?? ''),
  );
  if (named(tester?.name)) return tester?.name?.text;
  if (func.type === 'function_declaration' && isTest(decl) && !isBenchmarkName(decl.name))
    return JSON.stringify(decl.name);
  const isSuiteMethod = func.type === 'method_declaration' && SUITE_METHOD.test(decl.name);
  return isSuiteMethod ? named(parametersIn(child(func, 'receiver'))[0]?.name) : undefined;
}
