// A go.work may lie behind a symbolic link, or reach the repository through one. Go is then given its real path, or a
// copy that names the real folders.

import path from 'node:path';
import { Cache } from '../support/cache.ts';
import { nearestHolding, readText, realPath, relativeTo, withRealFolder } from '../support/paths.ts';
import { folderNamedBy, parseModFile } from './modfile.ts';
import { goVariable } from './programs.ts';

/** The absolute path of the go.work that Go uses in a folder. */
export function workFileFor(folder: string, env: NodeJS.ProcessEnv): string | undefined {
  const chosen = goVariable(env, 'GOWORK');
  if (chosen && chosen !== 'auto') return chosen === 'off' ? undefined : chosen;
  const home = nearestHolding(folder, 'go.work');
  return home && path.join(home, 'go.work');
}

/**
 * The environment in which Go, started in the real folder behind `cwd`, has the workspace that it has in the user's
 * shell. Go compares folders as they are spelled, so a module that go.work reaches through a symbolic link would
 * otherwise count as outside it.
 */
export function withRealWorkFile(env: NodeJS.ProcessEnv, cwd: string): NodeJS.ProcessEnv {
  const real = realPath(cwd);
  const spelled = cwd === real && env.PWD && path.isAbsolute(env.PWD) && realPath(env.PWD) === real ? env.PWD : cwd;
  const file = workFileFor(spelled, env);
  const text = file && path.isAbsolute(file) ? readText(file) : undefined;
  if (file === undefined || text === undefined) return env;

  const moved = withRealFolder(file);
  const directives = parseModFile(text).map((directive) => {
    const folder = folderNamedBy(directive, file);
    return { ...directive, meant: folder && realPath(folder), found: folderNamedBy(directive, moved) };
  });
  const isNear = (folder: string): boolean => (relativeTo(folder, real) ?? relativeTo(real, folder)) !== undefined;
  const isMisled = directives.some(
    ({ verb, meant, found = '' }) =>
      meant && meant !== found && (realPath(found) !== meant || (verb === 'use' && isNear(meant))),
  );
  if (!isMisled) return moved === workFileFor(real, env) ? env : { ...env, GOWORK: moved };

  const lines = directives.map(({ verb, words, meant }) =>
    [verb, ...(meant ? words.with(-1, JSON.stringify(meant)) : words)].join(' '),
  );
  const copy = { 'go.work': `${lines.join('\n')}\n`, 'go.work.sum': readText(`${file}.sum`) ?? '' };
  return { ...env, GOWORK: path.join(new Cache(env).folderWith(copy), 'go.work') };
}
