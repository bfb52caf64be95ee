// The rule `package`: a file that does not parse, a package's name, //go:debug, //go:linkname, a cgo preamble or a
// file's language version, and any Go file under `--granularity package`. For a test file, only its own package runs.

import { fileChanged } from '../diff/causes.ts';
import type { GoFileChange } from '../diff/versions.ts';
import type { Finding } from '../model/findings.ts';
import { targetsHolding } from '../reach/analysis.ts';
import { groupBy } from '../support/collections.ts';
import { listed } from '../support/text.ts';
import { howToInclude } from '../toolchain/constraints.ts';
import { type Change, noted, type Rule, wholePackages } from './rule.ts';

const MOST_NAMED = 10;

export const packageRule: Rule = {
  name: 'package',
  doc: 'A change to a Go file that cannot be narrowed to declarations runs its package and all that link it.',
  find(change) {
    const { edits, program, byImports } = change;
    const built = byImports ? edits.files.filter(({ isBuilt, wasBuilt }) => isBuilt || wasBuilt) : [];
    const linked = built.map(({ path }) => ({ file: program.fileAt(path), text: `links ${path}, which changed` }));
    const findings = [...edits.wide, ...linked].flatMap(({ file, text }): Finding[] => [
      ...wholePackages(targetsHolding(file, change), { rule: 'package', text, chain: [fileChanged(file.path)] }),
      { kind: 'files', paths: [file.path], builds: !file.isTest },
    ]);
    return [...excludedFiles(change), ...findings];
  },
};

function excludedFiles({ edits, workspace, program }: Change): Finding[] {
  const excluded = edits.files.filter(({ isBuilt, status }) => !isBuilt && status !== 'deleted');
  const remedyFor = ({ path }: GoFileChange): string => howToInclude(path, program.fileAt(path).text, workspace.go);
  return [...groupBy(excluded, remedyFor)].map(([remedy, files]) => {
    const [verb, pronoun] = files.length > 1 ? ['are', 'them'] : ['is', 'it'];
    const names = listed(
      files.map(({ path }) => path),
      MOST_NAMED,
    );
    return noted(
      'warning',
      `${names} ${verb} left out by build constraints, and not tested. To include ${pronoun}, use ${remedy}.`,
    );
  });
}
