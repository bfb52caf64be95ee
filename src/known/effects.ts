// What code from outside the repository is known to leave alone. A name that is missing here may change all that it is
// given. In the standard library it may change a setting too; another library's source is read to tell. So a missing
// entry costs time, and never a verdict.

/** What a call of a library does. */
export interface LibraryEffect {
  /** Which of the values that it is given it may change. A method's receiver is the first. */
  changes: 'nothing' | 'first' | 'all';
  /** Its result refers to none of those values. */
  copies?: boolean;
  /** Logging a line or making a request: its object may remember that, but it is no setting for other tests. */
  routine?: boolean;
  writesFiles?: boolean;
}

const READS: LibraryEffect = { changes: 'nothing', copies: true };
const WRAPS: LibraryEffect = { changes: 'nothing' };
const CHANGES_FIRST: LibraryEffect = { changes: 'first' };
const CHANGES_ALL: LibraryEffect = { changes: 'all' };
const ROUTINE: LibraryEffect = { changes: 'first', routine: true };
const WRITES_FILES: LibraryEffect = { changes: 'all', writesFiles: true };

const ASSERTIONS =
  /\/testify\/(assert|require)$|^gotest\.tools\/(v3\/)?assert|\/go-cmp\/cmp(\/cmpopts)?$|\/onsi\/(gomega|ginkgo)\b|\/(quicktest|matryer\/is|check(\.v1)?|goleak)$/;
const LOGGERS =
  /^log(\/slog)?$|^go\.uber\.org\/zap$|\/(logrus|zerolog(\/log)?|logr|klog(\/v2)?|glog|go-hclog|go-kit\/log(\/level)?)$/;
const LOGS = /^(Print|Trace|Debug|Info|Warn|Warning|Error|Fatal|Panic|Log|Msg|Check|V)(f|ln|w|S|Context|Attrs)?$/;

/** Import paths, the names of their functions, and the effect. The first entry that matches counts. None is a setting. */
const FUNCTIONS: [RegExp, RegExp, LibraryEffect][] = [
  [ASSERTIONS, /^ErrorAs/, CHANGES_ALL],
  [ASSERTIONS, /^(?!Register|Set)/, READS],
  [LOGGERS, LOGS, READS],
  [/^log\/slog$|^go\.uber\.org\/zap$/, /^(?!Set|Replace|Redirect|Register|Default$|[LS]$)/, WRAPS],
  [/^fmt$/, /^Fprint/, { ...CHANGES_FIRST, copies: true }],
  [/^fmt$/, /^(Sprint|Print|Errorf)/, READS],
  [/^(errors|github\.com\/pkg\/errors)$/, /^(?!As$)/, READS],
  [
    /^(strings|strconv|unicode(\/\w+)?|math(\/(bits|cmplx))?|cmp|path|regexp(\/syntax)?|time|html|mime\/quotedprintable|net\/(netip|url|mail)|os\/user)$/,
    /^(?!Append|Encode(Rune)?$)/,
    READS,
  ],
  [/\/heredoc(\/v2)?$|\/go-spew\/spew$|\/testify\/mock$/, /./, READS],
  [
    /^(bytes|slices|maps)$/,
    /^(NewReader|Clone|Equal|Compare|Contains|Index|LastIndex|Has|Count|Join|Concat|Repeat|To|Replace(All)?$|Keys|Sorted|Collect|Is|Min|Max|Binary)/,
    READS,
  ],
  [
    /^(slices|maps|sort)$/,
    /^(Sort|Stable|Slice(Stable)?$|Strings$|Ints$|Float64s$|Reverse|Copy|Delete|Insert|Compact|Replace|Append)/,
    CHANGES_FIRST,
  ],
  [/^(bytes|slices|maps|sort|iter|context|sync|unique|weak|unsafe|embed|testing\/(fstest|iotest))$/, /./, WRAPS],
  [/^reflect$/, /^(DeepEqual|Type(Of|For))$/, READS],
  [/^encoding\/\w+$|yaml(\.v\d|\/v\d)?$|toml(\/v2)?$/, /^(Marshal|Valid|EncodeToString|DecodeString)/, READS],
  [/^(encoding\/pem|crypto\/(x509|tls))$/, /^(Decode$|Parse|Marshal|EncodeToMemory|X509KeyPair)/, READS],
  [/^sync\/atomic$/, /^Load/, WRAPS],
  [/^io$/, /^WriteString$/, CHANGES_FIRST],
  [
    /^(os|io\/ioutil)$/,
    /^(WriteFile|Create|CreateTemp|TempFile|OpenFile|Open(In)?Root|Mkdir\w*|Remove(All)?|Rename|Symlink|Link|Ch(mod|own|times)|Lchown|Truncate|CopyFS|StartProcess)$/,
    WRITES_FILES,
  ],
  [/^os\/exec$/, /^Command/, WRITES_FILES],
  [
    /^(os|io\/ioutil|os\/exec|path\/filepath|io\/fs)$/,
    /^(Open$|Read(File|Dir|link)|L?[sS]tat|Is|Get|Look|Environ|Expand|Exit|Executable|Hostname|TempDir|User|DirFS|SameFile|File(Mode|Info)|Pipe|New|FindProcess|Abs|Base|Clean|Dir|Eval|Ext|(From|To)Slash|Glob|Join|Local|Match|Rel|Split|Volume|Walk|Sub|Valid)/,
    READS,
  ],
  // Libraries of file systems copy these from the standard one, with a seed that they keep.
  [/./, /^(Temp(Dir|File)|MkdirTemp|CreateTemp)$/, WRITES_FILES],
  [
    /^runtime$/,
    /^(Caller|FuncForPC|Num|Version|GOROOT|Gosched|Goexit|GC|KeepAlive|Stack|ReadMemStats|SetFinalizer|AddCleanup)/,
    CHANGES_ALL,
  ],
  [/^runtime\/debug$/, /^(Stack|PrintStack|Read)/, READS],
  [/^mime$/, /^(Type|Extensions|Parse|Format)/, READS],
  [/^net$/, /^(Parse|Join|Split|IP|CIDR|Lookup|Resolve)/, READS],
  [/^net\/http$/, /^(Get|Head|StatusText|Canonical|Detect|Parse)/, READS],
  [/^flag$/, /^(N?Args?|NFlag|Parsed|NewFlagSet)$/, READS],
  [/^net\/http$/, /^(SetCookie|Error|Redirect|NotFound|Serve(File|Content))/, CHANGES_FIRST],
  [/^math\/rand(\/v2)?$/, /^(?!Seed)/, CHANGES_ALL],
  [/^(?!expvar$)[^.]*$/, /^(New|Must$|NopCloser|(Limit|Multi|Tee)(Reader|Writer))/, WRAPS],
  [/^net\/http$/, /^(?!Handle(Func)?$)/, CHANGES_ALL],
  [
    /^(fmt|errors|strconv|unicode\/utf8|io|io\/ioutil|bufio|reflect|sync\/atomic|testing(\/\w+)?|net|net\/(textproto|http\/(httptest|httputil|httptrace|cookiejar))|mime\/multipart|math\/big|index\/suffixarray|(archive|compress|container|crypto|debug|encoding|go|hash|html|image|text)(\/[\w/]+)?)$/,
    /^(?!Register|Init$)/,
    CHANGES_ALL,
  ],
];

/** The same for methods, by the import path that the receiver comes from. `''` is a receiver of unknown type. */
const METHODS: [RegExp, RegExp, LibraryEffect][] = [
  [/^/, /^(String|GoString|Error|Len|Cap|Name|IsDir|Marshal(JSON|Text|YAML))$/, { changes: 'nothing', copies: true }],
  [/^testing$/, /./, READS],
  [ASSERTIONS, /^(?!ErrorAs)/, READS],
  [/\/testify\/suite$/, /^(?!ErrorAs)/, READS],
  [LOGGERS, /^(With\w*|Named|Sugar|Enabled|Core|Handler)$/, WRAPS],
  [LOGGERS, LOGS, ROUTINE],
  [/^$/, /^(Debug|Info|Warn|Print|Log|Error)(f|ln)?$/, ROUTINE],
  [/^net\/http$/, /^(Do|Get|Head|Post|PostForm)$/, ROUTINE],
  [/^net\/http\/httptest$/, /^(Client|Certificate|Result)$/, WRAPS],
  [/^net\/http$/, /^(Clone|Context|WithContext|Values|Cookies?)$/, WRAPS],
  [/^net\/url$/, /^(?!Set|Add|Del|Unmarshal)/, READS],
  [/^(text|html)\/template$/, /^(Lookup|Clone|Templates)$/, WRAPS],
  [/^(sync|sync\/atomic)$/, /^(Load|Range)$/, WRAPS],
  [/^sync$/, /^(Get|Put)$/, ROUTINE],
  [/^bytes$/, /^Bytes$/, WRAPS],
  [/^os$/, /^(Fd|Stat)$/, READS],
  [/^math\/big$/, /^(Cmp|Sign|Is|Text|BitLen|U?[iI]nt64$|Float\d+$)/, READS],
  [/^math\/big$/, /^(Add|Sub|Mul|Div|Quo|Rem|Mod|Exp|Neg|Abs|Set)/, CHANGES_FIRST],
  [/^(io\/fs|testing\/fstest|embed|crypto\/(rsa|ecdsa|ed25519))$/, /^(?!Read$|Close|Precompute)/, READS],
  [/^(encoding\/base(32|64)|regexp|context|net\/netip)$/, /^(?!Encode$|Decode$|Append|Longest)/, READS],
  [/^time$/, /^(?!Stop|Reset|Unmarshal)/, READS],
  [/^(bytes|strings|bufio|io|os|hash(\/\w+)?|net\/http(\/httptest)?)$/, /^Write/, CHANGES_FIRST],
];

/** Types, and the functions that make them, whose values never change. */
const IMMUTABLE =
  /^(time\.(?!(New)?(Timer|Ticker)|After|Tick)\w+|regexp\.\w+|context\.(Context|Background|TODO)|errors\.\w+|fmt\.(Errorf|Sprint\w*)|reflect\.Type(Of|For)?|embed\.FS|testing\.\w+|net\/netip\.\w+|(os|io\/fs)\.(FileMode|Getenv)|strings\.(?!New|Builder|Reader|Split|Fields)\w+|strings\.(New)?Replacer|(strconv|math|path|unicode(\/utf8)?)\.\w+|path\/filepath\.(Join|Dir|Base|Abs|Clean))$|\/heredoc(\/v2)?\.\w+$|\/pkg\/errors\.\w+$/;
/** Those that are always held by a pointer. Through a pointer to any other, it can be replaced. */
const IMMUTABLE_BY_POINTER = /^(regexp\.Regexp|testing\.[TBFM]|time\.Location|strings\.Replacer)$/;
/** Fields that hold plain data, by the import path of their object. */
const DATA_FIELDS: Record<string, string[]> = { 'net/http/httptest': ['URL', 'Code'] };
/** Variables through which any code may write without changing a setting. */
const STREAMS = /^(os\.Std(out|err)|io(\/ioutil)?\.Discard|crypto\/rand\.Reader|encoding\/\w+\.\w+)$/;

export function effectOfFunction(importPath: string, name: string): LibraryEffect | undefined {
  return FUNCTIONS.find(([paths, names]) => paths.test(importPath) && names.test(name))?.[2];
}

export function effectOfMethod(importPath: string, name: string): LibraryEffect | undefined {
  return METHODS.find(([paths, names]) => paths.test(importPath) && names.test(name))?.[2];
}

export function isImmutable(importPath: string, name: string): boolean {
  return IMMUTABLE.test(`${importPath}.${name}`);
}

export function isImmutableByPointer(importPath: string, name: string): boolean {
  return IMMUTABLE_BY_POINTER.test(`${importPath}.${name}`);
}

export function isDataField(importPath: string, field: string): boolean {
  return DATA_FIELDS[importPath]?.includes(field) ?? false;
}

export function isStream(importPath: string, name: string): boolean {
  return STREAMS.test(`${importPath}.${name}`);
}

export function isStandard(importPath: string): boolean {
  return !/^[^/]*\./.test(importPath);
}

/** Loggers that have no setters: each option makes a new one. */
export const FIXED_LOGGER = /^(log\/slog|go\.uber\.org\/zap|github\.com\/go-logr\/logr)\.(Sugared)?Logger$/;
export const POINTS_AT_ERROR = /errors\.As$|\.ErrorAsf?$/;
/** With this argument, a setter only tells the present value. */
export const ASKS_FOR_SETTING =
  /^(runtime\.GOMAXPROCS\((0|-1)|(runtime\.SetMutexProfileFraction|runtime\/debug\.SetMemoryLimit)\(-1)\)$/;
export const SETS_ENVIRONMENT = /^(os|syscall)\.(Setenv|Unsetenv|Clearenv)$/;
/** They set the process's working folder or environment, and so may point it at a folder that subtests then share. */
export const REDIRECTS_PROCESS = /^(os\.(Setenv|Unsetenv|Clearenv|Chdir)|\.(Setenv|Chdir))$/;
export const MAKES_FOLDER = /^(os\.(MkdirTemp|CreateTemp)|io\/ioutil\.Temp(Dir|File))$/;
/** They take a function and run it when the test ends. */
export const REGISTERS_CLEAN_UP = /^(Defer)?Cleanup$/;
/** They keep the function that they are given for later, and do not call it themselves. */
export const KEEPS_FUNCTION = /^(sync\.Once(Func|Values?)|net\/http\.(Handle|HandleFunc|HandlerFunc))$/;
/** Each method that takes a lock, and the one that gives it back. */
export const UNLOCKS = new Map([
  ['Lock', 'Unlock'],
  ['RLock', 'RUnlock'],
]);
/** Functions and methods that make an object fit to be used again. */
export const RESETS = /reset|clear|clean|truncate|release|recycle|free/i;
/** The built-in functions that change their first argument. */
export const CHANGING_BUILTINS = new Set(['append', 'clear', 'close', 'copy', 'delete']);
/** A package variable that one of these sets is taken for a constant. Any other may be changed by a test. */
export const MAKES_CONSTANT = /^(errors\.New|regexp\.MustCompile)$/;
/** They call the function that they are given when first asked, and hand its result to whoever asks later. */
export const KEEPS_RESULT = /^sync\.(Once(Func|Values?)|Pool)$/;
/** A function with such a parameter serves a request. The code that registers it does not call it. */
export const ANSWERS_REQUEST = /^net\/http\.ResponseWriter$/;
/** Types whose values hold none of the repository's data. */
export const HOLDS_NO_DATA = /^sync\.(Mutex|RWMutex|Once|WaitGroup)$/;
/** The method through which one such function hands a request to the next. */
export const PASSES_REQUEST_ON = 'ServeHTTP';
