/** What Go printed under one `# package` line. */
interface Section {
  /** The import path in the heading, if there is one. */
  owner?: string;
  text: string;
}

export const UNBUILT = /^FAIL\t(\S+) \[(?:build|setup) failed\]/;

/** Cuts the output of a build at its headings, such as `# p` and `# p_test [p.test]`. Vet adds a `# [p]`. */
export function sectionsOf(output: string): Section[] {
  return output
    .split(/^(?=# [^\s[])/m)
    .filter((text) => text.trim() !== '')
    .map((text) => {
      const [, built, tested] = /^# (\S+)(?: \[(\S+)\.test\])?/.exec(text) ?? [];
      return { owner: built === `${tested}_test` ? tested : built?.replace(/\.test$/, ''), text };
    });
}

/**
 * Before Go 1.24, standard error holds the errors of all packages, and does not say whom each one stopped.
 * `unloaded` are the packages that failed before any compiling, and so stopped no build.
 */
export function errorsOf(importPath: string, sections: Section[], unloaded: Set<string>): string {
  const own = sections.filter(({ owner }) => owner === importPath);
  // An error in another package's tests cannot have stopped this one.
  const shared = sections.filter(
    ({ owner = '', text }) => !/^# \S+( \[|\r?\n# \[)/.test(text) && unloaded.has(owner) === unloaded.has(importPath),
  );
  const found = own.length > 0 ? own : shared.length > 0 ? shared : sections;
  return found.map(({ text }) => text).join('');
}

/** Gives a function that replaces each error that an earlier package showed with a pointer to that package. */
export function repeatRemover(): (importPath: string, output: string) => string {
  const shownBy = new Map<string, string>();
  return (importPath, output) => {
    const texts = sectionsOf(output).map(({ owner, text }) => {
      const key = `${owner}\n${text.replace(/^# .*\n/gm, '')}`;
      const first = shownBy.get(key) ?? importPath;
      shownBy.set(key, first);
      if (first === importPath) return text;
      return `${owner ? `${owner} does not build` : 'Go could not build it'}: see the error under ${first}.\n`;
    });
    return [...new Set(texts)].join('');
  };
}

/** Whether a package failed only for errors that are shown under another. */
export function isRepeatedError(failure: { kind: string; output: string } | undefined): boolean {
  return failure?.kind === 'build' && /^(.*: see the error under \S+\.\n)+$/.test(failure.output);
}
