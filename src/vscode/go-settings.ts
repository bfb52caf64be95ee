// The Go extension's settings, read as it reads them. It need not be installed.

import os from 'node:os';
import path from 'node:path';
import { parseEnv } from 'node:util';
import { ToolError } from '../support/errors.ts';
import { readText } from '../support/paths.ts';
import type { Setup } from './protocol.ts';

/** Gives the value of `go.<name>`. */
export type GoSettings = <T>(name: string) => T | null | undefined;

type Variables = Record<string, string | number | boolean | null>;

/** The flags and the environment for the tests in a workspace folder. */
export function setupFrom(get: GoSettings, folder: string, inherited: NodeJS.ProcessEnv): Setup {
  const expand = (text: string): string =>
    text
      .replace(/^~(?=[/\\])/, () => os.homedir())
      .replace(/\$\{(workspaceFolder|workspaceRoot)\}/g, () => folder)
      .replace(/\$\{env:([^}]+)\}/g, (_, name: string) => inherited[name] ?? '');
  const variables = (name: string): NodeJS.ProcessEnv =>
    Object.fromEntries(
      Object.entries(get<Variables>(name) ?? {}).map(([key, value]) => [key, expand(`${value ?? ''}`)]),
    );

  const flags = get<string[]>('testFlags') ?? get<string[]>('buildFlags') ?? [];
  if (!Array.isArray(flags))
    throw new ToolError('The setting go.testFlags or go.buildFlags is not a list. Write it as ["-race", "-short"].');
  const tags = get<string>('testTags') ?? get<string>('buildTags');
  // Go takes the last of two, so tags among the flags win.
  const goFlags = [...(tags ? [`-tags=${tags}`] : []), ...flags.map((flag) => expand(String(flag)))];

  const envFile = get<string>('testEnvFile');
  const env: NodeJS.ProcessEnv = {
    ...inherited,
    // A test that starts an Electron program must not get Node in its place.
    ELECTRON_RUN_AS_NODE: undefined,
    ...variables('toolsEnvVars'),
    ...(envFile && variablesIn(path.resolve(folder, expand(envFile)))),
    ...variables('testEnvVars'),
  };
  const [goroot, { go, dlv }] = [get<string>('goroot'), variables('alternateTools')];
  const tools = [go, dlv, goroot && path.join(expand(goroot), 'bin', 'go')].filter(
    (tool) => tool && path.isAbsolute(tool),
  );
  // Windows spells it Path.
  const name = Object.keys(env).findLast((key) => key.toUpperCase() === 'PATH') ?? 'PATH';
  env[name] = [...tools.map((tool) => path.dirname(tool as string)), env[name]].filter(Boolean).join(path.delimiter);
  return { cwd: folder, env, goFlags };
}

function variablesIn(file: string): NodeJS.ProcessEnv {
  const text = readText(file);
  if (text === undefined) throw new ToolError(`${file} cannot be read. Correct the setting go.testEnvFile.`);
  return parseEnv(text) as NodeJS.ProcessEnv;
}
