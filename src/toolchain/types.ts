/** A Go module inside the repository. */
export interface Module {
  /** From the repository's root, with forward slashes; `.` for the root. */
  dir: string;
  /** Variables that every `go` command in this module needs, such as `GOWORK=off`. */
  env?: Record<string, string>;
  /** Its toolchain, if that is not the one at the root. It is known once a package of the module has been listed. */
  go?: GoEnvironment;
}

/** The flags for `go test`, sorted by who must see them. */
export interface GoFlags {
  /** The user's flags that Go knows, in order, each as `-name` or `-name=value`; none that a plan sets itself, such as `-run`. */
  test: string[];
  /** For the test binary: the flags that Go does not know, and what follows `-args`. */
  binary: string[];
  /** Those of `test` that `go list` and `go vet` must see too, such as `-tags=x` and `-race`. */
  build: string[];
  /** The last `-run` and `-skip` in force, from the flags or from GOFLAGS. */
  run?: string;
  skip?: string;
  /** The last value of each flag that Go knows, by its bare name, GOFLAGS included. A switch is `true` or `false`. */
  values: Record<string, string>;
  /** The folder in which relative package patterns start, from the repository's root. */
  from?: string;
}

/** What `go env` says. */
export interface GoEnvironment {
  /** As in `go1.26.1`. */
  version: string;
  goos: string;
  goarch: string;
  goflags: string;
  cgo: boolean;
  goroot?: string;
  /** The file that `go env -w` writes. */
  settingsFile?: string;
  moduleCache?: string;
}
