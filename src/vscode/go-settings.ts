// The Go extension's settings, read as it reads them. It need not be installed.

import os from 'node:os';
import path from 'node:path';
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
      .replace(/\$\{workspaceFolderBasename\}/g, () => path.basename(folder))
      .replace(/\$\{env:([^}]+)\}/g, (_, name: string) => inherited[name.trim()] ?? '');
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

  // A test that starts an Electron program must not get Node in its place.
  const forTools = { ...inherited, ELECTRON_RUN_AS_NODE: undefined, ...variables('toolsEnvVars') };
  const envFile = get<string>('testEnvFile');
  // Teams commit this setting, and leave the file to those who need it.
  const inFile = (envFile && readText(path.resolve(folder, expand(envFile)))) || '';
  const [goroot, { go, dlv }] = [get<string>('goroot'), variables('alternateTools')];
  const env: NodeJS.ProcessEnv = {
    ...forTools,
    ...Object.fromEntries(Object.entries(variablesIn(inFile, forTools)).map(([key, value]) => [key, expand(value)])),
    ...variables('testEnvVars'),
    ...(go && { AFFECTED_TESTS_GO: go }),
    ...(dlv && { AFFECTED_TESTS_DLV: dlv }),
  };
  // Delve and the tests look for a `go` themselves.
  const isPlainGo = go && path.isAbsolute(go) && path.parse(go).name === 'go';
  const first = [isPlainGo && path.dirname(go), goroot && path.join(expand(goroot), 'bin')];
  // Windows spells it Path.
  const name = Object.keys(env).findLast((key) => key.toUpperCase() === 'PATH') ?? 'PATH';
  env[name] = [...first, env[name]].filter(Boolean).join(path.delimiter);
  return { cwd: folder, env, goFlags };
}

/** Unlike other readers of .env files, the Go extension takes the whole rest of a line as the value, with any `#`. */
function variablesIn(text: string, outer: NodeJS.ProcessEnv): Record<string, string> {
  const found: Record<string, string> = {};
  for (const [, key = '', written = ''] of text.matchAll(/^\s*(?:export[ \t]+)?([\w.-]+)[ \t]*=[ \t]*(.*)/gm)) {
    const unescaped = /^".*"$/.test(written) ? written.replaceAll('\\n', '\n') : written;
    const value = unescaped.replace(/^['"]|['"]$/g, '');
    // One reference of another form, such as ${A:-b}, leaves the whole value as it is.
    const isPlain = !/(?<!\\)\$\{(\}|([a-z]\w*)?[^\w}].*\})/i.test(value);
    const filled = value.replace(/(?<!\\)\$\{([a-z]\w*)\}/gi, (_, name: string) => found[name] || outer[name] || '');
    found[key] = (isPlain ? filled : value).replaceAll('\\$', '$');
  }
  return found;
}
