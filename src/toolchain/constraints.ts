import path from 'node:path';
import { wordSet } from '../support/text.ts';
import type { GoEnvironment } from './types.ts';

const SYSTEMS = wordSet(
  'aix android darwin dragonfly freebsd hurd illumos ios js linux nacl netbsd openbsd plan9 solaris wasip1 windows zos',
);
const ARCHITECTURES = wordSet(
  '386 amd64 amd64p32 arm armbe arm64 arm64be loong64 mips mipsle mips64 mips64le mips64p32 mips64p32le ppc ppc64 ' +
    'ppc64le riscv riscv64 s390 s390x sparc sparc64 wasm',
);
const ALSO_BUILDS: Record<string, string> = { android: 'linux', illumos: 'solaris', ios: 'darwin' };

/** Everything that decides whether a file is built. Two files with the same constraint are both in, or both out. */
export function constraintOf(file: string, text: string): string {
  const lines = headerOf(text).match(/^\s*\/\/(go:build|\s*\+build)\s.*/gm) ?? [];
  const cgo = /^\s*(import\s*\(?\s*)?"C"/m.test(text) ? ['cgo'] : [];
  return [...suffixesOf(file), ...lines.map((line) => line.trim()), ...cgo].join('; ');
}

/** `//go:build go1.21` also sets the version of the language that the file is written in. */
export function languageVersionOf(text: string): string | undefined {
  return /^\s*\/\/go:build\s.*?\b(go1\.\d+)/m.exec(headerOf(text))?.[1];
}

/** Whether a file's name alone keeps it out of the build. */
export function isForAnotherPlatform(file: string, { goos, goarch }: GoEnvironment): boolean {
  return suffixesOf(file).some((suffix) => suffix !== goos && suffix !== goarch && suffix !== ALSO_BUILDS[goos]);
}

/** How to bring an excluded file into the build, as in "-- -tags=integration" or "GOOS=windows". */
export function howToInclude(file: string, text: string, go: GoEnvironment): string {
  const expression =
    /^\s*\/\/go:build\s(.*)/m.exec(headerOf(text))?.[1] ?? /^\s*\/\/\s*\+build\s(.*)/m.exec(headerOf(text))?.[1] ?? '';
  const wanted = [...suffixesOf(file), ...(expression.replace(/!\s*\([^()]*\)/g, '').match(/!?[\w.]+/g) ?? [])];
  const positive = wanted.filter((tag) => !tag.startsWith('!'));
  const other = (known: Set<string>, current: string): string | undefined =>
    positive.includes(current) ? undefined : positive.find((tag) => known.has(tag));
  const [goos, goarch] = [other(SYSTEMS, go.goos), other(ARCHITECTURES, go.goarch)];
  const tags = positive.filter(
    (tag) => !SYSTEMS.has(tag) && !ARCHITECTURES.has(tag) && !/^(go1\.\d+|unix|cgo|gc|race)$/.test(tag),
  );
  const needsCgo = !go.cgo && (positive.includes('cgo') || constraintOf(file, text).endsWith('cgo'));
  const remedies = [
    goos && `GOOS=${goos}`,
    goarch && `GOARCH=${goarch}`,
    needsCgo && 'CGO_ENABLED=1',
    positive.includes('race') && '-- -race',
    tags.length > 0 && `-- -tags=${tags.join(',')}`,
  ].filter(Boolean);
  return remedies.length > 0 ? remedies.join(' and ') : `a build in which "${expression.trim()}" holds`;
}

function headerOf(text: string): string {
  return text.slice(0, /^package\s/m.exec(text)?.index);
}

/** `a_linux_arm64_test.go` gives linux and arm64. */
function suffixesOf(file: string): string[] {
  const parts = path.posix
    .basename(file)
    .replace(/\..*/, '')
    .replace(/_test$/, '')
    .split('_')
    .slice(1);
  const [before = '', last = ''] = ['', '', ...parts].slice(-2);
  if (SYSTEMS.has(before) && ARCHITECTURES.has(last)) return [before, last];
  return SYSTEMS.has(last) || ARCHITECTURES.has(last) ? [last] : [];
}
