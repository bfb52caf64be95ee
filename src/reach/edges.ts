import { type Links, linksOf } from '../program/links.ts';
import type { Decl, SourceFile } from '../program/program.ts';
import { ANY } from '../syntax/file-paths.ts';
import { Mark, type Uses } from '../syntax/uses.ts';

/** What some code leads to: what it names, and the tests that it runs by starting its own binary again. */
export function edgesOf(uses: Uses, file: SourceFile): Links {
  const links = linksOf(uses, file);
  const rerun = uses.marks.length > 0 ? testsRerunBy(uses, file) : [];
  return rerun.length > 0 ? { ...links, decls: [...links.decls, ...rerun] } : links;
}

/** `exec.Command(os.Args[0], "-test.run=TestHelperProcess")` */
export function testsRerunBy({ marks }: Uses, file: SourceFile): Decl[] {
  const patterns = file.isTest ? marks.filter((mark) => mark.startsWith(Mark.rerunsTests)) : [];
  if (patterns.length === 0) return [];
  const names = patterns.flatMap((mark) =>
    mark
      .slice(Mark.rerunsTests.length)
      .split('|')
      .map((pattern) => pattern.replace(/^\^|\$$|\/.*/g, '')),
  );
  // A test that is only there to be a child process finds that out from its environment or its arguments.
  const mayBeChild = (test: Decl): boolean =>
    test.marks.some((mark) => mark.startsWith(Mark.readsEnv)) ||
    test.names.some((name) => /^(os\.Args|flag\.\w+)$/.test(name)) ||
    /helper|child|process/i.test(test.name);
  const matches = (test: Decl, name: string): boolean =>
    name.includes(ANY) || /\W/.test(name) ? mayBeChild(test) : name !== '' && test.name.includes(name);
  return file.program.packageAt(file.dir).tests.filter((test) => names.some((name) => matches(test, name)));
}
