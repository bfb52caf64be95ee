import fs from 'node:fs';
import path from 'node:path';
import type { NameVisibility, SourceFile } from '../program/program.ts';
import type { Analysis } from '../reach/analysis.ts';
import { closureOf, groupBy, memoize } from '../support/collections.ts';
import { escapeRegExp } from '../support/text.ts';
import type { GoPackage } from '../toolchain/list.ts';
import { ADDED, type Counters, countersFile, RECORDER_FILES, starterFile } from './go-files.ts';
import type { InstrumentedPackage } from './instrumented.ts';
import { logNameOf } from './log.ts';

const COUNTERS_FILE: Record<NameVisibility, string> = {
  source: `${ADDED}.go`,
  test: `${ADDED}_test.go`,
  external: `${ADDED}-external_test.go`,
};

export interface OverlayRequest {
  /** The folders that each test binary links. */
  binaries: Map<string, string[]>;
  instrumentedAt: (dir: string) => InstrumentedPackage;
  /** With a complete graph. */
  analysis: Analysis;
  /** Takes the overlay and all that it names. Go's build cache looks at their content, not at this path. */
  scratch: string;
  /** The same in every run, since it is compiled in: where a binary that a test starts again says so. */
  copiesFolder: string;
}

/** Writes a file for `go test -overlay`, and gives its path. It builds only the tests of `binaries`. */
export function writeOverlay({ binaries, instrumentedAt, analysis, scratch, copiesFolder }: OverlayRequest): string {
  const { program, graph } = analysis;
  const { root, modules } = program.workspace;
  const dirs = new Set([...binaries.values()].flat());
  const counted = new Map([...dirs].flatMap((dir) => [...instrumentedAt(dir).texts()]));
  const texts = new Map(counted);

  // Only these files can read anything as they start. In others, an initialiser could alter the order of the packages.
  const linksOs = memoize((pkg: GoPackage) =>
    [...closureOf([pkg], (next) => graph?.importsOf(next) ?? [])].some(({ importPath }) => importPath === 'os'),
  );
  const dependsOnOs = ({ dir, facts }: SourceFile): boolean => {
    const paths = facts.imports.map((imported) => imported.path);
    return graph?.at(dir).some(({ module }) => graph.findAll(module, paths).some(linksOs)) ?? false;
  };

  for (const dir of dirs) {
    for (const [view, files] of groupBy(program.packageAt(dir).files, ({ view }: SourceFile) => view)) {
      const counters = countersFile({
        packageName: files[0]?.facts.packageName ?? '',
        view,
        dir,
        blocks: instrumentedAt(dir).countersIn(view),
        starts: files.some(dependsOnOs),
        embedded: new Map(files.flatMap((file) => [...embeddedIn(file, counted)])),
      });
      texts.set(path.posix.join(dir, COUNTERS_FILE[view]), counters);
    }
    const [test] = program.packageAt(dir).testFiles;
    if (!binaries.has(dir) || !test) continue;
    const module = modules.holding(dir) ?? { dir };
    for (const [name, text] of Object.entries(RECORDER_FILES)) texts.set(path.posix.join(module.dir, name), text);
    const starter = starterFile(
      test.facts.packageName + (test.view === 'test' ? '_test' : ''),
      logNameOf(dir),
      path.join(copiesFolder, logNameOf(path.join(root, dir))),
      modules.lines(module, 'module')[0]?.[0] ?? '',
    );
    texts.set(path.posix.join(dir, `${ADDED}-starter_test.go`), starter);
  }

  const replacements = [...texts].map(([file, text], index) => {
    const copy = path.join(scratch, `${index}.go`);
    fs.writeFileSync(copy, text);
    return [path.join(root, file), copy];
  });
  const overlay = path.join(scratch, 'overlay.json');
  // Go takes one overlay, so this one holds the user's too. The texts above were read through that.
  const all = [...program.workspace.overlay.replacements, ...replacements];
  fs.writeFileSync(overlay, JSON.stringify({ Replace: Object.fromEntries(all) }));
  return overlay;
}

function embeddedIn({ decls, dir, program }: SourceFile, counted: Map<string, string>): Counters['embedded'] {
  const { root, overlay } = program.workspace;
  const embedded: Counters['embedded'] = new Map();
  for (const { name, embeds } of decls) {
    if (!embeds || name === '_') continue;
    const folder = dir === '.' ? '' : `${dir}/`;
    const covers = new RegExp(`^${escapeRegExp(folder)}(${embeds.map(sourceOfGlob).join('|')})(/|$)`, 's');
    const contents = new Map<string, Buffer>();
    for (const file of counted.keys()) {
      const absolute = covers.test(file) && path.join(root, file);
      if (absolute)
        contents.set(file.slice(folder.length), fs.readFileSync(overlay.replacements.get(absolute) ?? absolute));
    }
    embedded.set(name, contents);
  }
  return embedded;
}

/** As Go's path.Match reads it. A class that a RegExp may not take stands for any character. */
function sourceOfGlob(glob: string): string {
  return glob.replace(/\\.|\[[^\]]*\]|./gs, (part) => {
    if (part === '*') return '[^/]*';
    if (/^\[\^?(\w|a-z|A-Z|0-9)+\]$/.test(part)) return part;
    return part === '?' || /^\[./s.test(part) ? '[^/]' : escapeRegExp(part.slice(-1));
  });
}
