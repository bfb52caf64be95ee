// Outside names that bear on which code reads which files. Functions are written `import/path.Name`, methods `.Name`.

// What opens a file

/** Standard packages that open no file on request. Any other may, apart from the members in `OPENS_NOTHING`. */
const OPENS_NOTHING_IN =
  /^(testing(\/(quick|iotest|synctest))?|errors|fmt|strings|strconv|bytes|bufio|io|unicode(\/\w+)?|regexp(\/\w+)?|math(\/.+)?|sort|slices|maps|cmp|iter|reflect|unsafe|context|embed|time|sync(\/\w+)?|log(\/\w+)?|runtime(\/\w+)?|path|mime(\/\w+)?|html|net(\/(url|netip|mail|textproto|http\/\w+))?|(encoding|container|compress|hash|image)(\/\w+)?|crypto(\/(?!tls).+)?|text\/(tabwriter|scanner)|go\/(ast|token|format|printer))$/;

/** `os.Setenv` is left out on purpose: it hands a path to code that opens it. */
const OPENS_NOTHING =
  /^(os\.(Getenv|LookupEnv|Environ|Exit|Args|Std(in|out|err)|Err\w+|Is\w+|File(Mode|Info)?|Mode\w+|Path\w+|Signal|Getpid|Hostname)|path\/filepath\.(Join|Base|Dir|Ext|Clean|Split|Rel|IsAbs|Match|(To|From)Slash|Separator)|io\/ioutil\.(ReadAll|NopCloser|Discard)|net\/http\.(?!Dir$|FS$|ServeFile|FileServer|NewFileTransport|ListenAndServeTLS|ServeTLS)\w+)$/;

/** Whether a member of a standard package may open a file or start a program. An unlisted one may. */
export function mayOpenFiles(importPath: string, member: string): boolean {
  return !OPENS_NOTHING_IN.test(importPath) && !OPENS_NOTHING.test(`${importPath}.${member}`);
}

const OPENS_FIRST =
  /^(os\.(Open|OpenFile|OpenRoot|OpenInRoot|ReadFile|ReadDir|Readlink|Stat|Lstat|DirFS|Chdir)|io\/ioutil\.Read(File|Dir)|path\/filepath\.(Walk|WalkDir|Glob)|net\/http\.Dir|archive\/zip\.OpenReader|debug\/\w+\.Open|plugin\.Open|\.Chdir)$/;
const OPENS_ALL = /^(((text|html)\/template)?\.Parse(Files|Glob)|crypto\/tls\.LoadX509KeyPair)$/;

/** Which arguments of a call are paths for certain. Those of an unlisted function count if they look like paths. */
export function openedBy<T>(callee: string | undefined, args: T[]): T[] {
  if (callee === undefined) return [];
  if (OPENS_FIRST.test(callee)) return args.slice(0, 1);
  if (OPENS_ALL.test(callee)) return args;
  if (callee === 'go/parser.ParseFile' || callee === 'go/parser.ParseDir') return args.slice(1, 2);
  return callee === 'net/http.ServeFile' ? args.slice(2) : [];
}

/** In the text of a library: it opens files or starts programs. One that holds none of these does neither itself. */
export const TEXT_OPENS_FILES =
  /\b(os|ioutil|filepath)\.(Open|OpenFile|OpenRoot|OpenInRoot|ReadFile|ReadDir|DirFS|Walk|WalkDir|Glob)\b|\.Parse(Files|Glob|Dir)\(|\bhttp\.(Dir|ServeFile)\(|\bLoadX509KeyPair\(|\bzip\.OpenReader\(|\bexec\.Command|^import "C"/m;

/** They give the names in a folder. Any other function must be told a file's name. */
export const LISTS_FOLDER = /^((os|io\/ioutil)\.ReadDir|os\.DirFS|path\/filepath\.(Walk|WalkDir|Glob))$/;

/** Those of them that go down into every folder. */
export const WALKS_FOLDER = /^(os\.DirFS|path\/filepath\.(Walk|WalkDir))$/;

/** In the text of a file that may call one of `LISTS_FOLDER`. */
export const TEXT_LISTS_FOLDER = /\.(ReadDir|DirFS|Walk|WalkDir|Glob)\b/;

/** In the text of a file that may list an `fs.FS`. */
export const TEXT_LISTS_FILE_SYSTEM =
  /(?<!\b(os|ioutil|filepath))\.(Read[dD]ir(names)?|WalkDir|Walk|Glob)\b|\.(Parse|Copy|Add|Test)FS\b/;

// What a string may mean

/** Their result is their arguments, joined by slashes. Each argument of an unlisted function is a path of its own. */
export const JOINS_PATH = /^path(\/filepath)?\.(Join|Clean|FromSlash|ToSlash|Abs)$/;

/** To these, `"."` and `".."` are punctuation. To any other function they may be folders. */
export const HANDLES_TEXT = /^(strings|bytes|regexp|errors)\.|^fmt\.(Errorf|F?[pP]rint)|^\.WriteString$/;

/** A URL with one of these schemes names no file. Any other scheme is dropped, and the rest is taken as a path. */
export const REMOTE_SCHEME = /^(https?|wss?|ftp|ssh|git|oci|tcp|udp|grpc|s3|gs)$/i;

/**
 * Documents, and the settings of tools that work on the repository. Outside `testdata`, a test reads one only if it
 * names it, or walks the repository. An unlisted file is data, which may also be read by a path that we cannot work out.
 */
export const NOT_DATA =
  /(^|\/)((LICEN[CS]E|COPYING|NOTICE|AUTHORS|CODEOWNERS|CHANGELOG|README|Dockerfile)[^/]*|(GNUm|M|m)akefile|\.git[\w-]+(\.ya?ml)?|\.(editorconfig|dockerignore|affected-tests\.json)|\.(golangci|goreleaser|pre-commit-config|travis)\.\w+|\.?(codecov|renovate)\.\w+|[^/]*\.(md|markdown|rst|adoc))$|^\.(github|circleci|devcontainer|vscode|idea)\//;

/** Files that mention others without including them. Any other file may include those whose paths it holds. */
export const MENTIONS_ONLY = /\.(go|sum|md|markdown|rst|adoc|golden)$|(^|\/)(\.git\w*|\.\w+ignore|CODEOWNERS)$/;

// How code leaves its package's folder. Code that shows none of these is taken to stay in it, or to spell out the way.

/** In the text of a declaration: it asks where it is. With `GOES_UP`, that leads above. A logger asks for its caller. */
export const TEXT_ASKS_OWN_FOLDER = /\.(Caller\(0\)|Getwd\()/;
export const GOES_UP = /^path(\/filepath)?\.(Dir|Split)$/;

/** In a test, this alone is enough: the path may be cut in any way. */
export const TELLS_OWN_FILE = /^runtime\.Callers?$/;

/** Strings with which code looks for the root of its module. */
export const FINDS_MODULE = /^(\0?\/)?go\.(mod|work)$|\bGOMOD\b|\{\{ ?\.(Module\.)?Dir ?\}\}/;

/** The same for the repository. Only in tests: code that ships looks for its user's repository. */
export const FINDS_REPOSITORY = /^(\0?\/)?\.git$|--show-toplevel/;

/** Variables of the environment from which a test may learn a folder. */
export const FOLDER_VARIABLE = /ROOT|WORKSPACE|DIR$|^PWD$/;

/** In the text of a file that may show any of these. */
export const TEXT_FINDS_ROOT =
  /\.(Callers?|Getwd)\(|go\.(mod|work)["`]|GOMOD|\.Dir ?\}\}|\.git["`]|show-toplevel|(ROOT|WORKSPACE|DIR|PWD)\w*"|["/]\.\.\/?"/;

// What reads Go source. Code that shows none of these reads a Go file only by its name, or by listing its folder.

export const LOADS_GO =
  /^(go\/parser\.ParseDir|go\/build\.(Import|ImportDir|Default)|go\/importer\.\w+|golang\.org\/x\/tools\/go\/packages\.Load)$/;

/** Strings with which code picks out Go files. */
export const GO_SUFFIX = /^(\0\/\*|\*)?(_test)?\.go$/;

/** A package with one of these imports is searched for such code, even if it is not the one under test. */
export const IMPORT_FOR_GO = /^go\/(parser|build|importer)$|^golang\.org\/x\/tools\/go\/packages$/;

/** In the text of a file that may hold such code, or name a Go file or a module's. */
export const TEXT_READS_GO =
  /\.go["`]|go\.(mod|sum|work)["`]|ParseDir|packages\.Load|build\.(Import|Default)|"go\/importer"/;
