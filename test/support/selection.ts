import path from 'node:path';
import { narrowSelection } from '../../src/plan/narrow.ts';
import { planCommands } from '../../src/plan/plan.ts';
import { runPlan } from '../../src/run/run.ts';
import { parseGoFlags } from '../../src/toolchain/flags.ts';
import { MODULE, testEnv } from './repo.ts';

export const GO = { version: 'go1.26.0', goos: 'linux', goarch: 'amd64', goflags: '', cgo: false };
const REASON = { rule: 'test', text: 'it changed', chain: [] };

/** `TestA/*` has a level known only at run time, and `TestA/x+` one that repeats. */
export function levels(name) {
  if (name === '') return [];
  return name.split('/').map((part) => {
    if (part === '*') return {};
    return part.endsWith('+') ? { name: part.slice(0, -1), repeats: true } : { name: part };
  });
}

export function selectedCase(name, more = {}) {
  return { name: name.replaceAll('+', ''), levels: levels(name), reasons: [REASON], leaves: 1, ...more };
}

function packageRef(dir) {
  return { importPath: path.posix.join(MODULE, dir), dir, module: { dir: '.' } };
}

export function selectedPackage(dir, names, more = {}) {
  const cases = names.map((name) => (typeof name === 'string' ? selectedCase(name) : name));
  return { ...packageRef(dir), cases, spared: [], uncached: false, ...more };
}

export function buildCheck(dir, edited = true) {
  return { ...packageRef(dir), reason: REASON, edited };
}

/** A selection whose cases share nothing, unless `insight` says otherwise. */
export function selectionOf(packages, { checks = [], insight = {} } = {}) {
  const independent = {
    positionOf: () => undefined,
    namesakesOf: () => [],
    confirmationFor: () => undefined,
    actsAfterTests: () => false,
    tiesAmong: () => [],
    sharersOfPorts: () => [],
    partnersOf: () => undefined,
    independentGroups: (pkg) => pkg.cases.map((selected) => [selected]),
    durationOf: () => undefined,
  };
  return { packages, checks, notes: [], insight: { ...independent, ...insight } };
}

export async function planOf(selection, goFlags = [], go = GO) {
  const flags = parseGoFlags(goFlags, go.goflags);
  return planCommands(await narrowSelection(selection, flags), { flags, go });
}

/** Plans and runs a selection with the real `go`. `verdicts` and `outputs` are keyed by case name. */
export async function runSelection({ root }, selection, { goFlags = [], env = {}, ...options } = {}) {
  const events = [];
  const results = await runPlan(await planOf(selection, goFlags), {
    root,
    env: { ...testEnv, ...env },
    flags: parseGoFlags(goFlags, ''),
    go: GO,
    insight: selection.insight,
    onEvent: (event) => events.push(event),
    ...options,
  });
  const cases = results.packages.flatMap((pkg) => pkg.cases);
  return {
    ...results,
    events,
    cases,
    notices: events.filter(({ type }) => type === 'notice').map(({ text }) => text),
    verdicts: Object.fromEntries(cases.map(({ name, verdict }) => [name, verdict])),
    outputs: Object.fromEntries(cases.map(({ name, output }) => [name, output])),
  };
}

/** A test file of package `m` that imports `testing` and `imports`. */
export function testFile(body, ...imports) {
  return `package m\n\nimport (\n${[...imports, 'testing'].map((name) => `\t"${name}"\n`).join('')})\n${body}\n`;
}
