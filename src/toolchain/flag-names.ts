import { wordSet } from '../support/text.ts';

/** Flags of `go test` that take no value. */
export const SWITCHES = wordSet(
  'a artifacts asan benchmem c cover failfast fullpath h help i json linkshared modcacherw msan n race short ' +
    'trimpath v work x buildvcs',
);

/** Flags that decide which files are built, and how. */
export const BUILD_FLAGS = wordSet(
  'asan asmflags buildmode buildvcs compiler gccgoflags gcflags installsuffix ldflags linkshared mod modcacherw ' +
    'modfile msan overlay p pgo pkgdir race tags toolexec trimpath',
);

/** Flags that Go hands to the test binary, and so also accepts as `-test.name`. */
export const BINARY_FLAGS = wordSet(
  'artifacts bench benchmem benchtime blockprofile blockprofilerate count coverprofile cpu cpuprofile failfast ' +
    'fullpath fuzz fuzzminimizetime fuzztime list memprofile memprofilerate mutexprofile mutexprofilefraction ' +
    'outputdir parallel run short shuffle skip timeout trace v',
);

export const OTHER_FLAGS = wordSet('C covermode coverpkg debug-actiongraph debug-runtime-trace debug-trace exec o vet');

/** Those that completion offers, and that a typo is compared with. */
export const COMMON_GO_FLAGS = [
  ...wordSet(
    'bench benchmem benchtime count cover coverpkg coverprofile failfast parallel race run short shuffle skip tags timeout v',
  ),
];

/** Flags that name one file to write, which Go refuses to share between packages. */
export const ONE_PACKAGE_FLAGS = wordSet('blockprofile cpuprofile memprofile mutexprofile o trace');

/** Flags with which no test gets a verdict, and what to do instead. */
export const REFUSED_FLAGS = new Map([
  ['c', 'it builds tests without running them. Call `go test -c` directly'],
  ['C', 'each command runs in the folder of its module. Change folder first, or name packages before `--`'],
  ['fuzz', 'fuzzing has no end. Call `go test -fuzz` directly; seed inputs run without it'],
  ['h', 'it runs no test. See `go help testflag`'],
  ['help', 'it runs no test. See `go help testflag`'],
  ['i', 'it runs no test. Remove it'],
  ['list', 'it runs no test. Use `affected-tests list`'],
  ['n', 'it runs no test. Use --dry-run'],
]);
