// One `go` command may stand for several toolchains. Go switches by the `go` and `toolchain` lines of the go.work or
// go.mod in force, and a version manager's shim by a file of its own. Folders that agree in all of these share an answer.

import { existsSync } from 'node:fs';
import path from 'node:path';
import { ensure } from '../support/collections.ts';
import { ToolError } from '../support/errors.ts';
import { nearestHolding, readText } from '../support/paths.ts';
import { type GoOptions, readEnvironment } from './go.ts';
import { parseModFile } from './modfile.ts';
import type { GoEnvironment } from './types.ts';
import { workFileFor } from './work-file.ts';

const VERSION_FILES = ['.go-version', '.tool-versions', 'mise.toml', '.mise.toml', 'mise.local.toml'];

/** Asks Go about itself once for each toolchain that it may choose. */
export class Toolchains {
  private readonly options: GoOptions;
  private readonly answers = new Map<string, Promise<GoEnvironment>>();
  private readonly known: GoEnvironment;

  /** `known` is Go's answer in `options.cwd`. */
  constructor(options: GoOptions, known: GoEnvironment) {
    this.options = options;
    this.known = known;
    this.answers.set(choiceAt(options), Promise.resolve(known));
  }

  /** Where the toolchain cannot be had, the known one stands in. The next command there gives Go's own error. */
  at(cwd: string, variables?: Record<string, string>): Promise<GoEnvironment> {
    const there = { ...this.options, cwd, env: variables ? { ...this.options.env, ...variables } : this.options.env };
    return ensure(this.answers, choiceAt(there), () =>
      readEnvironment(there).catch((error: unknown) => {
        if (error instanceof ToolError) return this.known;
        throw error;
      }),
    );
  }
}

/** All that decides which toolchain runs in a folder. */
function choiceAt({ cwd, env }: GoOptions): string {
  const module = nearestHolding(cwd, 'go.mod');
  const file = workFileFor(cwd, env) ?? (module && path.join(module, 'go.mod'));
  const lines = parseModFile(
    readText(file ?? '')
      ?.match(/^\s*(go|toolchain)\s.*/gm)
      ?.join('\n') ?? '',
  );
  return JSON.stringify([lines, versionFilesAbove(cwd)]);
}

function versionFilesAbove(dir: string): string[] {
  const own = VERSION_FILES.map((name) => path.join(dir, name)).filter((file) => existsSync(file));
  return path.dirname(dir) === dir ? own : [...own, ...versionFilesAbove(path.dirname(dir))];
}
