// Outside names that bear on what happens before the first test.

/** The packages of the standard library whose mere presence shows. The others register nothing that a test can see. */
export const REGISTERS_ITSELF =
  /^(image\/(gif|jpeg|png)|crypto\/(md5|sha1|sha256|sha3|sha512|tls\/fipsonly)|net\/http\/pprof|expvar|time\/tzdata)$/;

/** Calls that an initialiser can make without any risk. Any other may panic. */
export const CANNOT_FAIL =
  /^(errors\.New|fmt\.(Errorf|Sprint\w*)|sync\.Once\w+|time\.Duration|new|len|cap|string|u?int\d*|byte|rune|float\d+|bool|any|error)$/;

/** A library whose initialisers call only these does nothing at start-up. With any other call, it may. */
export const ONLY_MAKES_A_VALUE = /^(errors\.New|fmt\.Errorf|make|new)$/;

/** Standard packages through which code sees the folder, the arguments or the environment that it was started with. */
export const SEES_SURROUNDINGS = /^(os(\/\w+)?|syscall|flag|io\/ioutil)$/;

/** Packages that keep no state and read none. A test that uses any other may depend on what earlier tests did. */
export const STATELESS =
  /^(testing|errors|fmt|strings|strconv|bytes|bufio|io|unicode(\/\w+)?|regexp|math(\/(big|bits|cmplx))?|sort|slices|maps|cmp|iter|reflect|context|embed|net\/(url|netip)|path|encoding\/(?!gob)\w+|container\/\w+)$|\/testify\/(assert|require)$|\/go-cmp\/|\/heredoc(\/v2)?$/;

/** Methods that a library calls at once on a value that it is given. It is taken to keep the value for any other. */
export const CALLED_AT_ONCE = /^(String|Error|Format|(Unm|M)arshal\w*|Len|Less|Swap|Push|Pop|Read|Write|Describe)$/;

/** To declare one of Go's own names changes the meaning of code that has not changed. */
export const PREDECLARED =
  /^(append|cap|clear|close|complex|copy|delete|imag|len|make|max|min|new|panic|print|println|real|recover|any|comparable|error|string|bool|byte|rune|u?int\d*|uintptr|float\d+|true|false|nil|iota)$/;
