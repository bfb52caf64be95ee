// Outside names that bear on which code starts a program, and which programs build the repository's code.

/** They start a program. An unlisted library that does so counts as one that opens files. */
export const STARTS_PROGRAM =
  /^(os\/exec\.(Command|CommandContext|Cmd)|os\.StartProcess|syscall\.(Exec|ForkExec))$|\/(gexec|icmd|testscript|execabs)\./;

/** The packages that hold those. Only their importers, and the importers of these, are searched for builds. */
export const IMPORT_FOR_PROGRAMS = /^(os\/exec|syscall)$|\/(gexec|icmd|testscript|gotooltest|execabs)$/;

/** They build Go code with no command line to show for it. */
export const BUILDS_PROGRAM = /\/gexec\.(Build|Compile)|\/gotooltest\./;

const OTHER_TOOLS = 'make|mage|task|just|goreleaser|docker|bazel';
const GO_VERBS = 'run|build|install|test|vet|generate|list';
const GO_COMMAND = `go (${GO_VERBS})\\b`;

/** A string that names a program which builds Go code. Any other program is taken to be built from other code. */
export const BUILD_TOOL: RegExp = new RegExp(
  `^(go|go\\.exe|${OTHER_TOOLS})$|(^|[\\s/])${GO_COMMAND}|^make \\w|/go$|^\\S+\\.(sh|bash)$`,
);

/** In the text of a declaration: a tool or a script that we cannot follow, and that may build any program. */
export const TEXT_RUNS_OTHER_TOOL: RegExp = new RegExp(`["\`](${OTHER_TOOLS})["\` ]|\\.(sh|bash)["\`]`);

/** In the text of a declaration: the single words that follow a program which builds nothing, and runs no other. */
export const TEXT_MERE_ARGUMENTS =
  /(?<="(?:git|echo|grep|ls|cat|mkdir|touch|rm|cp|mv)")(?!.*"(?:run|exec|foreach|--exec|-x)")(?:,\s*(?:"[^"\s]*"|[\w.]+(?=[,)])))+/g;

/** In the text of a declaration: a string that may be a command of `go`. */
export const TEXT_GO_COMMAND: RegExp = new RegExp(`["\`](${GO_VERBS}|tool)["\` ]`);

/** In the text of a declaration: "go" is looked up or returned, or comes before a list of arguments. */
export const TEXT_GIVES_GO_ARGUMENTS = /(LookPath\(|return |"bin", )"go"|"go"\}?,[^"\n]*\.\.\./;

/** In the text of a file that may hold any of the above. */
export const TEXT_MAY_BUILD: RegExp = new RegExp(
  `["\`/]go(\\.exe)?["\`]|["\`/ ]${GO_COMMAND}|exec\\.Command|gexec|gotooltest|${TEXT_RUNS_OTHER_TOOL.source}`,
);

/** In the text of a declaration: `go` builds the package in the working directory. */
export const TEXT_BUILDS_HERE = /"(build|run|install)",.*"\.\/?"/;

/** In the text of a declaration: the command may run in another folder than the test's. */
export const TEXT_CHANGES_FOLDER = /\bDir\b|Chdir|"-C"/;

/** In a script or a go.mod: it may use code from outside its own folder. */
export const TEXT_LEAVES_FOLDER = /(?<!\.)\.\.(?!\.)|\b(cd|git|include|replace)\s|\s-C\b/;

/** What `go run`, `make` or a script may build from, outside any package. Any other file must be named to count. */
export const BUILD_INPUT = /(^|\/)(GNUm|M|m)akefile$|\.(mk|sh|go)$/;
