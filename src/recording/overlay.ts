import fs from 'node:fs';
import path from 'node:path';
import type { Program, SourceFile, View } from '../program/program.ts';
import { groupBy } from '../support/collections.ts';
import { countersFile, RECORDER_FILES, RECORDER_FOLDER, starterFile } from './go-files.ts';
import type { InstrumentedPackage } from './instrumented.ts';
import { COPIES_ENDING, logNameOf } from './log.ts';

const COUNTERS_FILE: Record<View, string> = {
  source: 'zz_counters.go',
  test: 'zz_counters_test.go',
  external: 'zz_counters_external_test.go',
};

export interface OverlayRequest {
  /** The folders that each test binary links. */
  binaries: Map<string, string[]>;
  instrumentedAt: (dir: string) => InstrumentedPackage;
  program: Program;
  /** Takes the overlay and all that it names. Go's build cache looks at their content, not at this path. */
  scratch: string;
  /** The same in every run, since it is compiled in: where a binary that a test starts again says so. */
  copiesFolder: string;
}

/** Writes a file for `go test -overlay`, and gives its path. */
export function writeOverlay({ binaries, instrumentedAt, program, scratch, copiesFolder }: OverlayRequest): string {
  const { root, modules } = program.workspace;
  const texts = new Map<string, string>();
  const modulePathOf = (dir: string): string => {
    const module = modules.holding(dir) ?? { dir };
    for (const [name, text] of Object.entries(RECORDER_FILES))
      texts.set(path.posix.join(module.dir, RECORDER_FOLDER, name), text);
    return modules.lines(module, 'module')[0]?.[0] ?? '';
  };

  for (const dir of new Set([...binaries.values()].flat())) {
    const instrumented = instrumentedAt(dir);
    for (const [file, text] of instrumented.texts()) texts.set(file, text);
    const byView = groupBy(program.packageAt(dir).files, ({ view }: SourceFile) => view);
    for (const [view, [file]] of byView) {
      const size = instrumented.countersIn(view);
      const counters = countersFile(file?.facts.packageName ?? '', view, dir, size, modulePathOf(dir));
      texts.set(path.posix.join(dir, COUNTERS_FILE[view]), counters);
    }
    const linked = binaries.get(dir);
    const [test] = byView.get('test') ?? byView.get('external') ?? [];
    if (!linked || !test) continue;
    const copies = path.join(copiesFolder, logNameOf(path.join(root, dir)) + COPIES_ENDING);
    const linkedModules = [...new Set([dir, ...linked.toSorted()].map(modulePathOf))];
    const starter = starterFile(test.facts.packageName, logNameOf(dir), copies, linkedModules);
    texts.set(path.posix.join(dir, 'zz_recorder_test.go'), starter);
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
