/** One path that differs between the base and the work tree. A rename is a deletion and an addition. */
export interface FileChange {
  /** From the repository's root, with forward slashes. */
  path: string;
  status: 'added' | 'modified' | 'deleted';
  /** The path is, or was, a submodule or a nested repository. */
  submodule: boolean;
  /** A sparse checkout leaves it off the disk. */
  sparse?: boolean;
  /** The text at the base, for `*.go`, `go.mod`, `go.sum`, `go.work`, `go.work.sum` and `modules.txt`. */
  before?: string;
}
