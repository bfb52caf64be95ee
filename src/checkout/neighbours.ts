import fs from 'node:fs';
import path from 'node:path';
import { readText, upFrom } from '../support/paths.ts';
import { folderNamedBy, parseModFile } from '../toolchain/modfile.ts';
import { withRealWorkFile } from '../toolchain/work-file.ts';
import type { TreeEntry } from './checkout.ts';
import { copyIfChanged } from './files.ts';
import type { Mirror } from './mirror.ts';

/**
 * Gives the checkout what the build finds outside the commit: folders named by `replace` and `use`, the go.work in
 * force, and the targets of symbolic links. Gives the environment for Go there.
 */
export function connectNeighbours(
  mirror: Mirror,
  entries: Map<string, TreeEntry>,
  given: NodeJS.ProcessEnv,
): NodeJS.ProcessEnv {
  const env = withRealWorkFile(given, mirror.original);
  const real = (name: string): string => path.join(mirror.original, name);
  const modules = [...entries.keys()].filter((name) => path.posix.basename(name) === 'go.mod');
  for (const name of modules) exposeNamed(mirror, real(name));
  for (const [name, { mode }] of entries) {
    const image = mirror.imageOf(real(name));
    if (mode !== '120000' || !fs.lstatSync(image).isSymbolicLink()) continue;
    const target = fs.readlinkSync(image);
    if (!path.isAbsolute(target)) mirror.expose(path.resolve(path.dirname(real(name)), target));
  }

  const committed = new Set([...entries.keys()].map(real));
  const inside = [...new Set(modules.flatMap((name) => upFrom(path.posix.dirname(name))))]
    .map((dir) => real(`${dir}/go.work`))
    .filter((file) => fs.existsSync(mirror.imageOf(file)));
  const chosen = env.GOWORK && path.isAbsolute(env.GOWORK) && fs.existsSync(env.GOWORK) ? env.GOWORK : undefined;
  for (const file of inside) {
    exposeNamed(mirror, file);
    if (!committed.has(file)) translateWorkFile(mirror, file, mirror.imageOf(file));
  }
  if (chosen && committed.has(chosen)) return { ...env, GOWORK: mirror.imageOf(chosen) };

  const above = mirror.foldersAbove().map((dir) => path.join(dir, 'go.work'));
  const outer = chosen ?? above.find((file) => fs.existsSync(file));
  if (outer === undefined) return env;
  // A chosen file may lie behind a link, so its translation goes just above the checkout.
  const image = mirror.imageOf(chosen ? path.join(path.dirname(mirror.original), 'go.work') : outer);
  translateWorkFile(mirror, outer, image);
  copyIfChanged(`${outer}.sum`, `${image}.sum`);
  return chosen ? { ...env, GOWORK: image } : env;
}

/** Exposes the folders that the checkout's version of a go.mod or go.work names, and those that they name in turn. */
function exposeNamed(mirror: Mirror, file: string, seen = new Set<string>()): void {
  if (seen.has(file)) return;
  seen.add(file);
  for (const directive of parseModFile(readText(mirror.holds(file) ? mirror.imageOf(file) : file) ?? '')) {
    const dir = folderNamedBy(directive, file);
    if (dir === undefined) continue;
    mirror.expose(dir);
    exposeNamed(mirror, path.join(dir, 'go.mod'), seen);
  }
}

/** Writes a go.work that is not part of the commit so that it leads to the checkout, even by absolute paths. */
function translateWorkFile(mirror: Mirror, file: string, image: string): void {
  const lines = parseModFile(readText(file) ?? '').flatMap((directive) => {
    const { verb, words } = directive;
    const dir = folderNamedBy(directive, file);
    if (dir === undefined) return [`${verb} ${words.join(' ')}\n`];
    mirror.expose(dir);
    exposeNamed(mirror, path.join(dir, 'go.mod'));
    const target = path.parse(dir).root === path.parse(mirror.original).root ? mirror.imageOf(dir) : dir;
    // A module that the commit does not have yet would stop every command.
    if (!fs.existsSync(path.join(target, 'go.mod'))) return [];
    return [`${verb} ${[...words.slice(0, -1), JSON.stringify(target)].join(' ')}\n`];
  });
  // The copy may be a link to the user's file.
  fs.rmSync(image, { force: true });
  fs.writeFileSync(image, lines.join(''));
}
