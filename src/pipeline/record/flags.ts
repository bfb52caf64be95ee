import type { TestCommand } from '../../plan/types.ts';
import { splitGoflags } from '../../toolchain/flags.ts';
import type { GoEnvironment, GoFlags } from '../../toolchain/types.ts';

/** What these measure, counters would distort: they take locks and add code. Shuffled tests share other results. */
const DISTORTED = /^(race|msan|asan|cover\w*|\w+profile|trace|bench|shuffle)$/;
/** These decide what is built, and so stay. */
const SANITIZER = /^(race|msan|asan)$/;

/** The first flag in force under which only a plain run gives the verdict. */
export function distortedFlag({ values }: GoFlags): string | undefined {
  const isOn = (value: string): boolean => value !== '' && value !== 'false' && value !== 'off';
  return Object.entries(values).find(([name, value]) => DISTORTED.test(name) && isOn(value))?.[0];
}

/** Turns a planned `go test` into one with counters. `variables` are added to its environment. */
export function withCounters(
  command: TestCommand,
  { flags, go }: { flags: GoFlags; go: GoEnvironment },
  overlay: string,
  variables: Record<string, string>,
): TestCommand {
  const isKept = (flag: string): boolean => {
    const name = flag.replace(/^--?(test\.)?|=.*/gs, '');
    return SANITIZER.test(name) || !DISTORTED.test(name);
  };
  const own = [
    // `go test` links without debug data, and so need not compile any.
    ...(flags.values.gcflags === undefined ? ['-gcflags=./...=-dwarf=false'] : []),
    `-overlay=${overlay}`,
    // Vet cannot enter a folder that only the overlay has, so the real code is vetted apart.
    '-vet=off',
    // A result from Go's test cache would leave no log.
    ...(flags.values.count === undefined ? ['-count=1'] : []),
  ];
  const [start, end] = [command.args.indexOf('-json') + 1, command.args.indexOf('-json') + 1 + flags.test.length];
  // The compiler flag that makes Go vet a package in full would only have it compiled again here.
  const rest = command.args
    .slice(end)
    .filter((word) => !/^-(bench|coverpkg)=/.test(word))
    .filter((word) => flags.values.gcflags !== undefined || !/^-gcflags=.*=-e$/.test(word));
  const args = [...command.args.slice(0, start), ...flags.test.filter(isKept), ...own, ...rest];

  // The tool that adds coverage reads the files on disk, past the overlay. An empty GOFLAGS would count as unset.
  const inherited = splitGoflags(go.goflags);
  const kept = inherited
    .filter(isKept)
    .map((word) => (/\s/.test(word) ? (word.includes("'") ? `"${word}"` : `'${word}'`) : word));
  const goflags = kept.length < inherited.length ? { GOFLAGS: kept.join(' ') || ' ' } : undefined;
  return { ...command, args, env: { ...command.env, ...variables, ...goflags } };
}
