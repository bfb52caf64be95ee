import { existsSync } from 'node:fs';
import path from 'node:path';
import { TEXT_OPENS_FILES } from '../known/files.ts';
import { IMPLEMENTS_REFLECTION } from '../known/reflection.ts';
import type { Cache } from '../support/cache.ts';
import { ensure } from '../support/collections.ts';
import { readText } from '../support/paths.ts';
import type { GoPackage } from '../toolchain/list.ts';

/** What a library's own source may do to the code that uses it. Found by searching its text, so it errs on the wide side. */
export interface Traits {
  /** The methods of its interfaces as `Name/parameters/results`, and those that it asks reflection for as `Name`. */
  methods: string[];
  /** It may call any exported method by reflection. */
  reflects?: boolean;
  /** It looks for methods named `Test...`. */
  runsTests?: boolean;
  /** It opens files, or starts a program that may. */
  readsFiles?: boolean;
}

/** The traits of libraries, remembered between runs for those whose files never change. */
export class Libraries {
  private readonly cache: Cache;
  private readonly key: string;
  private stored?: Record<string, Traits>;
  private readonly scanned = new Map<string, Traits>();
  private grew = false;

  /** `build` must tell apart whatever decides which of a library's files are compiled. */
  constructor(cache: Cache, build: string) {
    this.cache = cache;
    this.key = `libraries ${build}`;
  }

  traitsOf(pkg: GoPackage): Traits {
    if (!pkg.fixed) return ensure(this.scanned, pkg.absoluteDir, () => scan(pkg));
    this.stored ??= this.cache.large.get<Record<string, Traits>>(this.key) ?? {};
    const known = this.stored[pkg.absoluteDir];
    if (known) return known;
    const traits = scan(pkg);
    if (pkg.broken || !existsSync(pkg.absoluteDir)) return traits;
    this.stored[pkg.absoluteDir] = traits;
    this.grew = true;
    return traits;
  }

  save(): void {
    if (this.grew) this.cache.large.set(this.key, this.stored);
    this.grew = false;
  }
}

function scan(pkg: GoPackage): Traits {
  const traits: Traits = { methods: [] };
  if (IMPLEMENTS_REFLECTION.test(pkg.importPath)) return traits;
  const methods = new Set<string>();
  const usesReflect = pkg.imports.includes('reflect');
  for (const name of pkg.sourceFiles) {
    const text = readText(path.join(pkg.absoluteDir, name), 'latin1') ?? '';
    for (const method of interfaceMethods(text)) methods.add(method);
    if (!pkg.standard && TEXT_OPENS_FILES.test(text)) traits.readsFiles = true;
    if (!usesReflect || !text.includes('.Method')) continue;
    for (const [, method] of text.matchAll(/\.MethodByName\("(\w+)"\)/g)) methods.add(method ?? '');
    if (/\.MethodByName\((?!"\w+"\))|\.Method\((?!\))|\.Methods\(\)/.test(text)) traits.reflects = true;
    if (traits.reflects && /["`]\^?Test\b/.test(text)) traits.runsTests = true;
  }
  return { ...traits, methods: [...methods] };
}

function interfaceMethods(text: string): string[] {
  const methods: string[] = [];
  for (const { index, 0: opening } of text.matchAll(/\binterface\s*\{(?!\})/g)) {
    for (const [, name, results] of flattened(text, index + opening.length).matchAll(
      /(?:^|[\n;])\s*([A-Z]\w*[ \t]*\([^)]*\))([^\n;]*)/g,
    )) {
      const count = (list = ''): number => list.split(',').filter((item) => /[^\s()]/.test(item)).length;
      const [method, parameters] = name?.split('(') ?? [];
      // The commas in a result such as `func(a, b int)` are its own.
      const resultCount = /^\s*[^\s(]/.test(results ?? '') ? 1 : count(results);
      methods.push(`${method?.trim()}/${count(parameters)}/${resultCount}`);
    }
  }
  return methods;
}

/** The text up to the closing brace, without comments or anything in brackets but a method's own two lists. */
function flattened(text: string, from: number): string {
  const tokens = /\/\/.*|\/\*[\s\S]*?\*\/|[()[\]{}]|[^()[\]{}/]+|\//g;
  tokens.lastIndex = from;
  const open: string[] = [];
  let kept = '';
  for (let token = tokens.exec(text)?.[0]; token !== undefined; token = tokens.exec(text)?.[0]) {
    if (token.startsWith('/')) continue;
    if ('([{'.includes(token)) open.push(token);
    const visible = open.length === 0 || (open.length === 1 && open[0] === '(');
    if (')]}'.includes(token) && open.pop() === undefined) break;
    kept += !visible ? '_' : open.length === 1 ? token.replaceAll('\n', ' ') : token;
  }
  return kept;
}
