import path from 'node:path';
import { execa } from 'execa';
import type { Project } from '../pipeline/project.ts';
import type { Impact } from '../select/select.ts';
import { groupBy } from '../support/collections.ts';

/**
 * What Go says of the saved files that do not parse. Such a file would select all that links it, only to fail to build.
 * Our grammar may lack syntax that Go has, so gofmt decides. If that is missing, the run shows the error.
 */
export async function syntaxErrorsIn({ change }: Impact, { root, cwd, env, workspace }: Project): Promise<string> {
  const unparsed = (change?.edits.files ?? []).filter(
    (file) =>
      file.status !== 'deleted' &&
      !workspace.overlay.replacements.has(path.join(root, file.path)) &&
      change?.program.fileAt(file.path).facts.problem,
  );
  const conflicts = unparsed.flatMap((file) => {
    const source = change?.program.fileAt(file.path);
    const at = source?.text.search(/^<{7} /m) ?? -1;
    const place = `${path.relative(cwd, path.join(root, file.path))}:${source?.lines.lineAt(at)}`;
    return at < 0 ? [] : `${place}: a conflict is not resolved yet`;
  });
  if (conflicts.length > 0) return conflicts.join('\n');
  const byGoroot = groupBy(unparsed, ({ dir }) => (workspace.modules.holding(dir)?.go ?? workspace.go).goroot ?? '');
  const errors = [...byGoroot].map(async ([goroot, own]) => {
    const files = own.map((file) => path.relative(cwd, path.join(root, file.path)).replace(/^-/, './-'));
    const gofmt = path.join(goroot, 'bin', 'gofmt');
    const { exitCode, stderr } = await execa(gofmt, ['-l', ...files], { cwd, env, stdin: 'ignore', reject: false });
    return exitCode === 2 ? stderr : [];
  });
  return (await Promise.all(errors)).flat().join('\n');
}
