import path from 'node:path';
import { titleOf } from '../program/program.ts';
import { startAnalysis } from '../reach/analysis.ts';
import { NumberedCode } from '../recording/numbered.ts';
import type { RecordedCase } from '../recording/types.ts';
import { RecordedTree } from '../select/recorded/needed.ts';
import { relativeTo } from '../support/paths.ts';
import { existingPath, projectAround } from './folder.ts';
import { buffersOf } from './list.ts';
import { surroundings } from './project.ts';
import { recordingAround } from './recording.ts';
import type { ExecutedFunction, ListOptions } from './types.ts';

/** For each function of a source file that the recording knows, how many cases executed it. */
export async function countExecuting(
  file: string,
  options: Omit<ListOptions, 'paths' | 'onWarning'> = {},
): Promise<ExecutedFunction[]> {
  const { cwd } = surroundings(options);
  const absolute = existingPath(file, cwd);
  const project = await projectAround(path.dirname(absolute), options);
  const recording = await recordingAround(project, options);
  if (!recording) return [];
  const { program } = await startAnalysis(project, { buffers: buffersOf(options.buffers, cwd) });
  const source = program.fileAt(relativeTo(project.root, absolute) ?? absolute);
  const code = new NumberedCode(recording, program);
  const binaries = Object.values(recording.binaries).filter(({ dirs }) => dirs.includes(source.dir));
  const trees = binaries.map((binary) => new RecordedTree(binary));

  return source.decls.flatMap((decl) => {
    const entry = decl.kind === 'func' || decl.kind === 'method' ? code.recordedOf(decl)?.blocks[0] : undefined;
    if (!entry) return [];
    let [cases, outsideTests] = [0, false];
    for (const tree of trees) {
      // What a parent executed, it did for all of its subtests.
      const count = (one: RecordedCase): number =>
        code.executed(one, entry)
          ? tree.leavesIn(one)
          : tree.childrenOf(one).reduce((sum, inner) => sum + count(inner), 0);
      const [outside] = tree.recorded.cases;
      if (!outside) continue;
      outsideTests ||= code.executed(outside, entry);
      for (const test of tree.childrenOf(outside)) cases += count(test);
    }
    return { function: titleOf(decl), line: decl.line, cases, outsideTests };
  });
}
