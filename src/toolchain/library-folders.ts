import fs from 'node:fs';
import path from 'node:path';
import { isWithin } from '../support/paths.ts';
import type { Modules } from './modules.ts';
import type { GoEnvironment, Module } from './types.ts';

/** The folder of a library's package, as a module's go.mod tells it. That is much quicker than asking `go list`. */
export function libraryFolderIn(
  module: Module,
  importPath: string,
  { root, modules, go }: { root: string; modules: Modules; go: GoEnvironment },
): string | undefined {
  const standard = go.goroot && path.join(go.goroot, 'src', importPath);
  if (standard && !/^[^/]*\./.test(importPath) && fs.existsSync(standard)) return standard;
  const vendored = path.join(root, module.dir, 'vendor', importPath);
  if (fs.existsSync(vendored)) return vendored;
  const [provider, version] =
    modules
      .lines(module, 'require')
      .filter(([name = '']) => isWithin(name, importPath))
      .sort(([a = ''], [b = '']) => b.length - a.length)[0] ?? [];
  if (provider === undefined || go.moduleCache === undefined) return undefined;
  const replacement = modules.lines(module, 'replace').find(([name]) => name === provider);
  const [name = '', replacedVersion] = replacement?.slice(replacement.indexOf('=>') + 1) ?? [provider, version];
  // The module cache writes a capital as `!` and the small letter.
  const cached = `${name}@${replacedVersion}`.replace(/[A-Z]/g, (letter) => `!${letter.toLowerCase()}`);
  const home = replacedVersion === undefined ? path.resolve(root, module.dir, name) : path.join(go.moduleCache, cached);
  const folder = path.join(home, importPath.slice(provider.length));
  return fs.existsSync(folder) ? folder : undefined;
}
