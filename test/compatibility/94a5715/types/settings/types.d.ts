/** `.affected-tests.json`, with every key filled in. Globs start at the repository's root. */
export interface Settings {
  /** Flags for `go test`, placed before those of the command line. */
  flags: string[];
  /** Globs of files whose changes never select anything. */
  ignore: string[];
  /** Tests that run whenever anything changed. `package` is a folder such as `./e2e` or `./e2e/...`, or an import path. */
  always: {
    package: string;
    test?: string;
  }[];
  /** Globs of files, each with the packages that read them, written as in `always`. */
  inputs: Record<string, string[]>;
}
