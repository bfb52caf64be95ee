import { ToolError } from '../support/errors.ts';

/** Git's modes for what a path holds. */
export const GitMode = {
  absent: '000000',
  file: '100644',
  executable: '100755',
  symlink: '120000',
  submodule: '160000',
} as const;

/** What a path holds in a commit, the index or the work tree. */
export interface Version {
  mode: string;
  /** The object's id. Undefined if the path is absent, or if git has not read the file. */
  id?: string;
}

export interface GitDifference {
  path: string;
  old: Version;
  now: Version;
  /** `now` is only in the index. */
  sparse?: boolean;
}

export interface IndexListing {
  /** Files that git was told not to look at, with `--assume-unchanged` or `--skip-worktree`. */
  unwatched: { path: string; staged: Version; sparse: boolean }[];
  /** A nested repository ends in a slash. */
  untracked: string[];
}

/** Reads the output of `git diff-index --raw -z --no-renames`. */
export function parseRawDiff(output: string): GitDifference[] {
  return matchWhole(output, /:(\d{6}) (\d{6}) ([0-9a-f]+) ([0-9a-f]+) [ADMTU]\0([^\0]+)\0/gy).map(
    ([, oldMode = '', newMode = '', oldId = '', newId = '', path = '']) => ({
      path,
      old: version(oldMode, oldId),
      now: version(newMode, newId),
    }),
  );
}

/** Reads the output of `git ls-files -z -v --stage --others`. */
export function parseIndexListing(output: string): IndexListing {
  const listing: IndexListing = { unwatched: [], untracked: [] };
  const records = matchWhole(output, /(?:\? |([A-Za-z]) (\d{6}) ([0-9a-f]+) \d\t)([^\0]+)\0/gy);
  for (const [, tag, mode = '', id = '', path = ''] of records) {
    if (tag === undefined) listing.untracked.push(path);
    else if ('hsS'.includes(tag)) listing.unwatched.push({ path, staged: version(mode, id), sparse: tag !== 'h' });
  }
  return listing;
}

function version(mode: string, id: string): Version {
  return /^0+$/.test(id) ? { mode } : { mode, id };
}

/** A record that was skipped would be a change that is never tested, so every character must be accounted for. */
function matchWhole(output: string, record: RegExp): RegExpExecArray[] {
  const matches = [...output.matchAll(record)];
  const end = matches.reduce((length, [text]) => length + text.length, 0);
  if (end === output.length) return matches;
  throw new ToolError(
    `Cannot read git's output at ${JSON.stringify(output.slice(end, end + 60))}. Check that \`git\` on PATH is git itself, and not a wrapper that prints.`,
  );
}
