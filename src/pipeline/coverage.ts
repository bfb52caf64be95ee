// Completes the profile of a narrowed run for --coverage, with every block that `go test -coverprofile ./...` lists.

import path from 'node:path';
import { minorVersion } from '../plan/arguments.ts';
import { type CoverBlock, coverBlocksOf } from '../recording/cover-blocks.ts';
import { type Profile, percentageOf, profileIn, saveProfile, sumOf } from '../run/coverage.ts';
import type { Outcome } from '../run/types.ts';
import type { Target } from '../toolchain/graph.ts';
import type { GoPackage } from '../toolchain/list.ts';
import { coverageFilter } from '../toolchain/patterns.ts';
import type { Selected } from './comparison.ts';
import type { Project } from './project.ts';

/** Since this release of Go, a profile lists the packages without tests too. */
const LISTS_UNTESTED = 22;

/** The blocks of all covered packages. One that a spared case executed has the count 1. */
export async function profileOfSpared(project: Project, { analysis, wanted, spared }: Selected): Promise<Profile> {
  const { workspace } = project;
  const graph = await workspace.graph();
  const isCovered = coverageFilter(workspace);
  const listedBy = (target: Target): GoPackage[] => {
    if (target.testFiles.length > 0) return [...graph.linkedInto(target)];
    return minorVersion(target, workspace.go) >= LISTS_UNTESTED ? [target] : [];
  };
  const packages = graph.targets
    .filter(wanted)
    .flatMap((target) => listedBy(target).filter((pkg) => pkg.dir !== undefined && isCovered(pkg, target)));
  const files = [...new Map(packages.map((pkg) => [pkg.importPath, pkg])).values()].flatMap((pkg) =>
    pkg.sourceFiles.map((name) => ({
      name: `${pkg.importPath}/${name}`,
      file: analysis.program.fileAt(path.posix.join(pkg.dir ?? '', name)),
    })),
  );

  const wasExecuted = (dir: string, { key, ids }: CoverBlock): boolean => {
    const blocks = (key !== undefined && spared?.code.named({ dir, key })?.blocks) || [];
    const block = ids.map((id) => blocks.find((one) => one.id === id)).find(Boolean);
    return !!block && !!spared?.code.executed(spared.trace, block);
  };
  const { covermode, race } = workspace.flags.values;
  const profile: Profile = { mode: covermode || (race === 'true' ? 'atomic' : 'set'), blocks: new Map() };
  const blocks = await coverBlocksOf(
    files.map(({ file }) => file),
    project,
  );
  for (const { name, file } of files)
    for (const block of blocks.get(file) ?? [])
      profile.blocks.set(`${name}:${block.position}`, {
        statements: block.statements,
        count: Number(wasExecuted(file.dir, block)),
      });
  return profile;
}

/** Adds the counts of the cases that ran, which Go wrote to its -coverprofile. */
export function writeCoverage(file: string, spared: Profile, { root, workspace }: Project): Outcome['coverage'] {
  const { coverprofile = '', outputdir = '' } = workspace.flags.values;
  const whole = sumOf([profileIn(path.resolve(root, outputdir, coverprofile)), spared]);
  const inOrder = [...whole.blocks].map((entry) => ({ entry, key: entry[0].replace(/\d+/g, (n) => n.padStart(9)) }));
  inOrder.sort((a, b) => (a.key < b.key ? -1 : 1));
  saveProfile(file, { ...whole, blocks: new Map(inOrder.map(({ entry }) => entry)) });
  return { file, percent: percentageOf(whole) };
}
