/** `.affected-tests.json`, with every key filled in. Globs start at the repository's root. */
export interface Settings {
  /** Flags for `go test`, placed before those of the command line. */
  flags: string[];
  /** Globs of files whose changes never select anything. */
  ignore: string[];
  /** Tests that run whenever anything changed. `package` is a folder such as `./e2e` or `./e2e/...`, or an import path. */
  always: { package: string; test?: string }[];
  /** Globs of files, each with the packages that read them, written as in `always`. */
  inputs: Record<string, string[]>;
  /** Every package that holds an affected case runs whole. */
  strict: boolean;
  /** Every run adds its cases to the recording. */
  record: boolean;
  /** How often a failed case is tried again. */
  retries: number;
  /** The packages whose tests may be dealt to several processes: all, or those written as in `always`. */
  split: boolean | string[];
  /** Globs of files whose changed code need not be tested. */
  allowUntested: string[];
}
