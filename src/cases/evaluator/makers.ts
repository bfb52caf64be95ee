// Which code may make cases, told from words alone. A word stands for every function, method and variable of that name
// in the code that serves a package's tests, so a mistake is nearly always a needless yes, which costs only time.

import { MAKES_CASES } from '../../known/evaluation.ts';
import type { Decl, Package, SourceFile } from '../../program/program.ts';
import { addTo, closureOf, ensure } from '../../support/collections.ts';
import { childrenIn, type Node, walk } from '../../syntax/node.ts';

/** A file that imports `testing`, or that may call `Run` on a `t` which it knows only by an interface. */
const SERVES_TESTS = /"testing"|\/testify\/suite"|\.Run\(.*,/;

const serving = new WeakMap<Package, SourceFile[]>();
const makers = new WeakMap<Package, Makers>();

export class Makers {
  private readonly words: Set<string>;
  private readonly answers = new Map<Node, boolean>();

  /** Those that the tests beside `test` could call. */
  static around({ file }: Decl): Makers {
    const pkg = file.program.packageAt(file.dir);
    return ensure(makers, pkg, () => new Makers(pkg));
  }

  private constructor(pkg: Package) {
    const imported = ({ facts, program }: SourceFile): SourceFile[] =>
      facts.imports.flatMap(({ path }) => servingIn(program.imported(path)));
    const decls = [...closureOf([...pkg.testFiles, ...servingIn(pkg)], imported)].flatMap((file) => file.decls);
    const [direct, users] = [[] as string[], new Map<string, string[]>()];
    for (const decl of decls) {
      if (MAKES_CASES.test(decl.file.text.slice(decl.start, decl.end))) direct.push(decl.name);
      else {
        for (const name of decl.names) for (const word of name.split(/[.:]/)) addTo(users, word, decl.name);
        for (const word of decl.selectors) addTo(users, word, decl.name);
      }
    }
    // A method named Run is found by its call. As a word, it would also be that of every command and server.
    const isTelling = (word: string): boolean => word !== 'Run' && word !== '_';
    this.words = closureOf(direct.filter(isTelling), (word) => users.get(word)?.filter(isTelling) ?? []);
  }

  has({ name }: Decl): boolean {
    return name === 'Run' || this.words.has(name);
  }

  areCalledBy(call: Node, callee: string): boolean {
    return this.words.has(callee) || (callee === 'Run' && childrenIn(call, 'arguments').length > 1);
  }

  /** Whether a function literal calls `Run`, or names something that may. */
  areIn(node: Node, { file }: Decl): boolean {
    return ensure(this.answers, node, () => {
      let found = MAKES_CASES.test(file.text.slice(node.start, node.end));
      walk(node, (inner) => {
        found ||= !inner.binding && this.words.has(inner.text);
        return !found;
      });
      return found;
    });
  }
}

function servingIn(pkg: Package | undefined): SourceFile[] {
  return pkg ? ensure(serving, pkg, () => pkg.sourceFiles.filter(({ text }) => SERVES_TESTS.test(text))) : [];
}
