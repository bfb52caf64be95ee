import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { ToolError } from '../support/errors.ts';
import { makeScratchFolder } from '../support/paths.ts';

/** Each command would overwrite the user's `-coverprofile`, so each writes its own and they are joined at the end. */
export class CoverProfile {
  private readonly target: string;
  private readonly scratch: string;
  private readonly parts: string[] = [];

  constructor(target: string, env: NodeJS.ProcessEnv) {
    this.target = target;
    this.write('');
    this.scratch = makeScratchFolder('cover', env);
  }

  /** The arguments of a `go test`, with a profile of its own. */
  redirect(args: string[]): string[] {
    const part = path.join(this.scratch, `${this.parts.length}.out`);
    this.parts.push(part);
    const [verb = 'test', ...rest] = args.filter((arg) => !arg.startsWith('-coverprofile='));
    return [verb, `-coverprofile=${part}`, ...rest];
  }

  /** Go's tools add up the lines that name the same block. */
  close(): void {
    const texts = this.parts.filter((part) => existsSync(part)).map((part) => readFileSync(part, 'utf8'));
    rmSync(this.scratch, { recursive: true, force: true });
    const mode = texts.map((text) => /^mode: .*\n/.exec(text)?.[0]).find(Boolean) ?? 'mode: set\n';
    this.write(mode + texts.map((text) => text.replace(/^mode: .*\n/, '')).join(''));
  }

  private write(text: string): void {
    try {
      writeFileSync(this.target, text);
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      throw new ToolError(`Cannot write -coverprofile to ${this.target} (${code}). Name a file in a writable folder.`);
    }
  }
}
