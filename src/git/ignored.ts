import { ToolError } from '../support/errors.ts';
import { type GitOptions, tryGit } from './process.ts';

/**
 * The untracked files and folders that git ignores, from `cwd`. What lies in such a folder is not listed. It is empty
 * where git is missing, or cannot read the repository.
 */
export async function ignoredPaths(options: GitOptions): Promise<string[]> {
  const args = ['ls-files', '-z', '--others', '--ignored', '--exclude-standard', '--directory'];
  try {
    const { stdout } = await tryGit(args, options);
    return stdout.toString().split(/\/?\0/).slice(0, -1);
  } catch (error) {
    if (error instanceof ToolError) return [];
    throw error;
  }
}
