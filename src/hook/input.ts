import { ToolError } from '../support/errors.ts';

/** One ref that a push sets. */
export interface RefUpdate {
  /** As the user wrote it, so it may hold spaces: `HEAD@{1 day ago}`. */
  localRef: string;
  /** A commit, a tag or any other object. */
  localId: string;
  remoteRef: string;
  /** Undefined if the remote has no such ref yet. */
  remoteId?: string;
}

const ID = '([0-9a-f]{40}|[0-9a-f]{64})';
const LINE = new RegExp(`^(.+) ${ID} ([^ ]+) ${ID}$`, 's');

/** Reads what git gives a pre-push hook on standard input. Deletions push no code, and are left out. */
export function parseUpdates(input: string): RefUpdate[] {
  return input.split(/\r?\n/).flatMap((line, index) => {
    if (line.trim() === '') return [];
    const [, localRef, localId = '', remoteRef = '', remoteId = ''] = LINE.exec(line) ?? [];
    if (localRef === undefined) {
      throw new ToolError(
        `Line ${index + 1} of standard input, ${JSON.stringify(line.slice(0, 60))}, is not what git gives a pre-push hook. Pass git's input on unchanged, or use \`hook run --head\`.`,
      );
    }
    return isZero(localId) ? [] : [{ localRef, localId, remoteRef, ...(!isZero(remoteId) && { remoteId }) }];
  });
}

function isZero(id: string): boolean {
  return /^0+$/.test(id);
}
