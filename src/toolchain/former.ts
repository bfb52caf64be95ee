import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { readText } from '../support/paths.ts';
import type { GoOptions } from './go.ts';
import { type Listing, listPackages } from './list.ts';
import type { Module } from './types.ts';

/** By path from the root, the text of a go.mod, go.sum, go.work or go.work.sum. Nothing, if there was no such file. */
export type FormerTexts = Map<string, string | undefined>;

interface FormerBuild {
  root: string;
  module: Module;
  texts: FormerTexts;
  workFile: string | undefined;
  flags: string[];
}

/** GOPROXY=off alone still lets Go ask the checksum database, and fetch private modules from their hosts. */
const OFFLINE = { GOPROXY: 'off', GONOPROXY: 'none', GONOSUMDB: '*' };

/**
 * Lists a module under the module files of the base, so that Go itself settles versions and replacements. It reads
 * them from an overlay, to which it never writes, and takes libraries only from the module cache and its zip files.
 */
export async function listFormer(build: FormerBuild, options: GoOptions): Promise<Listing> {
  let folder: string | undefined;
  try {
    folder = fs.mkdtempSync(path.join(os.tmpdir(), 'affected-tests-modules-'));
    const args = [...build.flags, `-overlay=${writeOverlay(folder, build)}`, '-deps', '-test', './...'];
    return await listPackages(build.root, build.module, args, { ...options, env: { ...options.env, ...OFFLINE } });
  } catch (error) {
    const { syscall, code } = error as NodeJS.ErrnoException;
    if (syscall === undefined) throw error;
    return { packages: [], error: `the temporary folder cannot be written (${code})` };
  } finally {
    if (folder !== undefined) fs.rmSync(folder, { recursive: true, force: true });
  }
}

function writeOverlay(folder: string, { root, texts, workFile }: FormerBuild): string {
  const replaced = new Map([...texts].map(([file, text]) => [path.join(root, file), text]));
  if (workFile !== undefined) {
    // Go adds to this file even when it is told to change nothing.
    const sums = `${workFile}.sum`;
    replaced.set(sums, replaced.get(sums) ?? readText(sums) ?? '');
  }
  const entries = [...replaced].map(([file, text], index) => {
    if (text === undefined) return [file, ''];
    fs.writeFileSync(path.join(folder, `${index}`), text);
    return [file, path.join(folder, `${index}`)];
  });
  const overlay = path.join(folder, 'overlay.json');
  fs.writeFileSync(overlay, JSON.stringify({ Replace: Object.fromEntries(entries) }));
  return overlay;
}
