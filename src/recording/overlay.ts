import fs from 'node:fs';
import path from 'node:path';
import type { Program, SourceFile } from '../program/program.ts';
import { groupBy } from '../support/collections.ts';
import { digest } from '../support/text.ts';
import type { ProbedPackage } from './probed.ts';
import { COLLECTOR, PROBE_FOLDER, probeFile, starterFile } from './probes.ts';
import { RECORDER } from './recorder.ts';

const PROBE_FILE: Record<string, string> = {
  source: 'zz_probe.go',
  test: 'zz_probe_test.go',
  external: 'zz_probe_external_test.go',
};

/** Where the recorder of one binary writes, without the endings. */
export function logsOf(scratch: string, dir: string): string {
  return path.join(scratch, `log-${Buffer.from(digest(dir)).toString('hex')}`);
}

/** Writes a file for `go test -overlay` and all that it names into `scratch`. `binaries` has the folders that each links. */
export function writeOverlay(
  scratch: string,
  binaries: Map<string, string[]>,
  probedAt: (dir: string) => ProbedPackage,
  program: Program,
): string {
  const { root, modules } = program.workspace;
  const replace: Record<string, string> = {};
  let count = 0;
  const put = (file: string, text: string): void => {
    const copy = replace[path.join(root, file)] ?? path.join(scratch, `${count++}.go`);
    fs.writeFileSync(copy, text);
    replace[path.join(root, file)] = copy;
  };
  const collectors = new Map<string, string>();
  const collectorFor = (dir: string): string => {
    const module = modules.holding(dir) ?? { dir };
    const importPath = `${modules.lines(module, 'module')[0]?.[0]}/${PROBE_FOLDER}`;
    collectors.set(path.posix.join(module.dir, PROBE_FOLDER), importPath);
    return importPath;
  };

  for (const dir of new Set([...binaries.values()].flat())) {
    const { files, blocks } = probedAt(dir);
    for (const [file, text] of files) put(file, text);
    const byView = groupBy(program.packageAt(dir).files, ({ view }: SourceFile) => view);
    for (const [view, [file]] of byView) {
      const size = view === 'source' ? blocks.filter(({ decl }) => !decl.file.isTest).length : blocks.length;
      put(
        path.posix.join(dir, PROBE_FILE[view] ?? ''),
        probeFile(file?.facts.packageName ?? '', view, dir, size, collectorFor(dir)),
      );
    }
    const linked = binaries.get(dir);
    const [test] = byView.get('test') ?? byView.get('external') ?? [];
    if (!linked || !test) continue;
    const all = [...new Set(linked.map(collectorFor))];
    put(
      path.posix.join(dir, 'zz_probe_start_test.go'),
      starterFile(test.facts.packageName, logsOf(scratch, dir), `${collectorFor(dir)}/recorder`, all),
    );
  }
  for (const folder of collectors.keys()) {
    put(`${folder}/collector.go`, COLLECTOR);
    put(`${folder}/recorder/recorder.go`, RECORDER);
  }
  const overlay = path.join(scratch, 'overlay.json');
  fs.writeFileSync(overlay, JSON.stringify({ Replace: replace }));
  return overlay;
}
