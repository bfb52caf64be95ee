import { ToolError } from '../support/errors.ts';
import { type GitOptions, tryGit } from './process.ts';

/** The untracked files and folders that git ignores, from `cwd`. What lies in such a folder is not listed. */
export function ignoredPaths(options: GitOptions): Promise<string[]> {
  return listedPaths(['--others', '--ignored', '--exclude-standard', '--directory'], options);
}

/** The tracked files that the work tree lacks, from `cwd`. */
export function deletedPaths(options: GitOptions): Promise<string[]> {
  return listedPaths(['--deleted'], options);
}

/** Empty where git is missing, or cannot read the repository. */
async function listedPaths(flags: string[], options: GitOptions): Promise<string[]> {
  try {
    const { stdout } = await tryGit(['ls-files', '-z', ...flags], options);
    return stdout.toString().split(/\/?\0/).slice(0, -1);
  } catch (error) {
    if (error instanceof ToolError) return [];
    throw error;
  }
}
