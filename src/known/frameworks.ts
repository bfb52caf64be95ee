// The names of test frameworks. A call of an unlisted function is opaque: the test around it runs as one case.

import type { Framework } from '../model/cases.ts';

/** A framework whose specs register themselves at start-up, and are run by one ordinary test. */
export interface SpecLibrary {
  name: Framework;
  importPath: RegExp;
  /** The function that runs the specs. */
  runner: string;
  /** The functions that register a spec or a hook in `var _ = ...`. A call of any other is ordinary start-up code. */
  registers: RegExp;
}

/** The methods that a framework calls around a suite's test methods, in order. It calls no other. */
export interface SuiteHooks {
  beforeAll: string[];
  beforeEach: string[];
  afterEach: string[];
  afterAll: string[];
}

/** Methods of `*testing.T` that bear on the code after them. Any other bears only on its arguments. */
export const LASTING_TESTER_METHOD: RegExp = /^(Skip|Setenv|Chdir)/;
/** Methods of `*testing.T` that only print their arguments. Any other may change them. */
export const MESSAGE_TESTER_METHOD: RegExp = /^(Log|Error|Fatal|Skip)/;

/** The type that a suite embeds to get `T` and `Run`. A value of any other library's type stays unknown. */
export const SUITE_BASE: RegExp = /\/testify\/suite\.Suite$/;
/** Types that bring no test methods to a suite that embeds them. With any other, the suite runs as one case. */
export const WITHOUT_TESTS: RegExp = /\/testify\/(suite\.Suite|(assert|require)\.Assertions|mock\.Mock)$|^sync\./;

export const TESTIFY_RUN: RegExp = /\/testify\/suite\.Run$/;
export const TESTIFY_HOOKS: SuiteHooks = {
  beforeAll: ['SetT', 'SetS', 'SetupSuite'],
  beforeEach: ['SetupTest', 'BeforeTest'],
  afterEach: ['AfterTest', 'TearDownTest'],
  afterAll: ['TearDownSuite', 'HandleStats'],
};

export const GOCHECK: SpecLibrary = {
  name: 'gocheck',
  importPath: /^(gopkg\.in\/check\.v1|github\.com\/(go-check|pingcap)\/check)$/,
  runner: 'TestingT',
  registers: /^Suite$/,
};
export const GOCHECK_SUITE: RegExp = /check(\.v1)?\.Suite$/;
export const GOCHECK_HOOKS: SuiteHooks = {
  beforeAll: ['SetUpSuite'],
  beforeEach: ['SetUpTest'],
  afterEach: ['TearDownTest'],
  afterAll: ['TearDownSuite'],
};

export const GINKGO: SpecLibrary = {
  name: 'ginkgo',
  importPath: /^github\.com\/onsi\/ginkgo\/v2(\/dsl\/\w+)?$/,
  runner: 'RunSpecs',
  registers:
    /^[FPX]?(Describe|Context|When|It|Specify|DescribeTable|DescribeTableSubtree)$|^(Just)?(Before|After)Each$|^(Synchronized)?(Before|After)Suite$/,
};
export const GINKGO_CONTAINER: RegExp = /^[PX]?(Describe|Context|When)$/;
export const GINKGO_LEAF: RegExp = /^[PX]?(It|Specify)$/;
export const GINKGO_TABLE: RegExp = /^[PX]?DescribeTable(Subtree)?$/;
export const GINKGO_ENTRY: RegExp = /^[PX]?Entry$/;
export const GINKGO_FOCUSED: RegExp = /^F(Describe|Context|When|It|Specify|DescribeTable(Subtree)?|Entry)$/;
/** With an unlisted decorator, the parameters of a table's entry are unknown. */
export const GINKGO_DECORATOR: RegExp = /\/ginkgo\/.*\.(Label|Serial|Ordered|Pending|Focus|EntryDescription)$/;
/** The hooks around each spec, in the order in which they run. Any other hook belongs to all the specs beside it. */
export const GINKGO_HOOK_ORDER: string[] = ['BeforeEach', 'JustBeforeEach', 'body', 'JustAfterEach', 'AfterEach'];

/** Registered functions that apply to every spec. Any other applies to the specs inside it. */
export const TOP_LEVEL_HOOK: RegExp = /(Each|Suite)$/;

/** The types that a test is given a pointer to. A method of any other value may be one of the repository's. */
export const TESTER_TYPE: RegExp = /^testing\.[TBFM]$/;
