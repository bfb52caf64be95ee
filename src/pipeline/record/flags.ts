import type { GoFlags } from '../../toolchain/types.ts';

/** What these measure, probes would distort: they take locks, add code, and make parallel tests take turns. */
const NEEDS_PLAIN_RUN = /^(race|cover\w*|\w+profile|trace|bench|shuffle)$/;

export function areDistortedByProbes({ values }: GoFlags): boolean {
  return Object.entries(values).some(
    ([name, value]) => NEEDS_PLAIN_RUN.test(name) && value !== 'false' && value !== 'off',
  );
}

/** The flags for the run with probes. Each case runs once, and a failure stops nothing. */
export function withProbes(flags: GoFlags, overlay: string): GoFlags {
  const isKept = (name: string): boolean =>
    name === 'race' || !(NEEDS_PLAIN_RUN.test(name) || /^(count|vet|failfast)$/.test(name));
  const test = flags.test.filter((flag) => isKept(flag.replace(/^-|=.*/gs, '')));
  const values = Object.fromEntries(Object.entries(flags.values).filter(([name]) => isKept(name)));
  // `go test` links without debug data, and so need not compile any.
  const lean = values.gcflags === undefined ? ['-gcflags=./...=-dwarf=false'] : [];
  return {
    ...flags,
    test: [...test, ...lean, `-overlay=${overlay}`, '-vet=off', '-count=1', '-failfast=false'],
    values: { ...values, count: '1', vet: 'off' },
  };
}
