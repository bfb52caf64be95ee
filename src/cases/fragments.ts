import type { SourceFile } from '../program/program.ts';
import { closureOf, ensure, memoize, once } from '../support/collections.ts';
import { checkpoint } from '../support/interruption.ts';
import { digest } from '../support/text.ts';
import { pathsIn } from '../syntax/file-paths.ts';
import { hashOf, type Node } from '../syntax/node.ts';
import { type Uses, usesOf } from '../syntax/uses.ts';
import { type Dependencies, dependenciesIn, type Entry, type Machine, type Part } from './evaluator/types.ts';

/** A part with what it mentions. Its paths are left out: the walk knows them better. */
export interface Piece extends Part {
  uses: Uses;
  /** It is a row, or a statement that made cases, rather than a whole declaration. */
  claimed: boolean;
  hash: () => string;
}

/** What some dependencies come to, now that the walk is over and every claim is known. */
export interface Fragment {
  pieces: Piece[];
  includes: Fragment[];
  /** The closures that it calls, which may be written elsewhere. */
  closures: Part[];
  /** The paths that its values may name. */
  paths: () => string[];
}

const RECENT = 8;

/** Turns the dependencies of one finished walk into fragments and hashes, each only when it is asked for. */
export class Fragments {
  private readonly holes: Set<Node>;
  private readonly followed: Set<Node>;
  private readonly pieces = new Map<Node, Piece>();
  private readonly codeHashes = new Map<Node, string>();
  private readonly imports = new Map<SourceFile, Map<string, string>>();
  /** Where a hole stands in the code around it is part of its meaning: a subtest may have moved past a statement. */
  private readonly places = new Map<Node, number>();
  /** The last few that were hashed. The rows of a table often share a list of entries. */
  private readonly recent: Dependencies[] = [];
  private hashed = 0;
  private readonly placeAll: () => void;

  constructor({ holes, followed }: Pick<Machine, 'holes' | 'followed'>, all: () => Iterable<Dependencies>) {
    this.holes = holes;
    this.followed = followed;
    this.placeAll = once(() => {
      const seen = new Set<Dependencies>();
      const place = ({ entries }: Dependencies): void => {
        for (const entry of entries) {
          const included = dependenciesIn(entry);
          if (included) seen.add(included);
          else if (entry.kind === 'code' || entry.kind === 'statement' || entry.kind === 'mention') {
            if (this.counts(entry)) this.hashOfCode(entry.part, entry.kind === 'mention');
          }
        }
      };
      for (const dependencies of all()) place(dependencies);
      for (const included of seen) place(included);
    });
  }

  readonly of: (dependencies: Dependencies) => Fragment = memoize(({ entries }) => {
    const [pieces, includes, closures] = [new Set<Piece>(), new Set<Fragment>(), [] as Part[]];
    for (const entry of entries) {
      const included = dependenciesIn(entry);
      if (included) includes.add(this.of(included));
      else if (entry.kind === 'closure') closures.push(entry.part);
      else if ('part' in entry && this.counts(entry)) pieces.add(this.pieceOf(entry.part, entry.kind === 'mention'));
    }
    const paths = once(() => [...new Set(entries.flatMap(pathsOf))]);
    return { pieces: [...pieces], includes: [...includes], closures, paths };
  });

  /** Differs between two versions whenever the code or the values do. */
  hashOf(dependencies: Dependencies): string {
    if (dependencies.hash !== undefined) return dependencies.hash;
    this.placeAll();
    checkpoint();
    const twin = this.recent.find(({ entries }) => entries === dependencies.entries);
    if (twin?.hash !== undefined) {
      dependencies.hash = twin.hash;
    } else {
      let text = '';
      for (const entry of dependencies.entries) {
        const line = this.lineOf(entry);
        if (line) text = text ? `${text}\n${line}` : line;
      }
      dependencies.hash = digest(text);
    }
    this.recent[this.hashed++ % RECENT] = dependencies;
    return dependencies.hash;
  }

  private lineOf(entry: Entry): string {
    switch (entry.kind) {
      case 'value':
        return typeof entry.value === 'boolean' ? String(entry.value) : JSON.stringify(entry.value);
      case 'opened':
        return entry.pattern;
      case 'read':
      case 'made':
        return dependenciesIn(entry) ? this.hashOf(entry.dependencies) : '';
      default:
        if (!this.counts(entry)) return '';
        return `${this.hashOfCode(entry.part, entry.kind === 'mention')}@${this.places.get(entry.part.node)}`;
    }
  }

  private counts({ kind, part }: Entry & { part: Part }): boolean {
    return (
      kind === 'code' || (kind !== 'closure' && (kind === 'statement' ? this.holes : this.followed).has(part.node))
    );
  }

  private pieceOf(part: Part, isMention: boolean): Piece {
    const { decl, node } = part;
    return ensure(this.pieces, node, () => ({
      decl,
      node,
      uses: this.usesIn(node, isMention),
      claimed: this.holes.has(node),
      hash: () => this.hashOfCode(part, isMention),
    }));
  }

  private usesIn(node: Node, isMention: boolean): Uses {
    if (isMention && node.type === 'field_identifier')
      return { names: [], selectors: [node.text], paths: '', marks: [] };
    const uses = usesOf([node], (inner) => this.holes.has(inner) || this.followed.has(inner));
    uses.paths = '';
    return uses;
  }

  private hashOfCode({ decl: { file }, node }: Part, isMention: boolean): string {
    const known = this.codeHashes.get(node);
    if (known !== undefined) return known;
    checkpoint();
    let isQualified = node.type === 'selector_expression';
    const code = hashOf(node, (inner, before) => {
      isQualified ||= inner.type === 'selector_expression';
      return this.holes.has(inner) && this.places.set(inner, before).has(inner);
    });
    const names = isQualified ? this.usesIn(node, isMention).names.filter((name) => name.includes('.')) : [];
    const imports = ensure(
      ensure(this.imports, file, () => new Map()),
      names.join(),
      () => file.importsBehind(names),
    );
    this.codeHashes.set(node, code + imports);
    return code + imports;
  }
}

/** Some fragments and all that they include. */
export function flatten(fragments: Fragment[]): Set<Fragment> {
  return closureOf(fragments, ({ includes }) => includes);
}

function pathsOf(entry: Entry): string[] {
  if (entry.kind === 'opened') return pathsIn(entry.pattern, true);
  return entry.kind === 'value' && typeof entry.value === 'string' ? pathsIn(entry.value, false) : [];
}
