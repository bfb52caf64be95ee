import type { Cache } from '../support/cache.ts';
import { ensure, once } from '../support/collections.ts';
import { checkpoint } from '../support/interruption.ts';
import { type FileFacts, type Import, markAll, parseDeclarations, readGoFile } from './facts.ts';
import { Lines } from './lines.ts';
import type { Node } from './node.ts';
import { MAX_FILE_CHARACTERS } from './parse.ts';
import { reviseFacts } from './revise.ts';
import { type Edit, editBetween, moved, spliced } from './splice.ts';
import { topLevelWordsOf } from './words.ts';

/** The trees of the files that were parsed last are often asked for next. Those of this much text are kept. */
const RECENT_CHARACTERS = 300_000;

/** What the texts of one run share. */
export class TextStore {
  readonly cache: Cache;
  private readonly recent = new Map<GoText, Map<number, Node>>();
  private characters = 0;

  constructor(cache: Cache) {
    this.cache = cache;
  }

  keep(source: GoText, declarations: Node[]): void {
    for (const oldest of this.recent.keys()) {
      if (this.characters <= RECENT_CHARACTERS) break;
      this.characters -= oldest.text.length;
      this.recent.delete(oldest);
    }
    this.recent.set(source, new Map(declarations.map((node) => [node.start, node])));
    this.characters += source.text.length;
  }

  kept(source: GoText, start: number): Node | undefined {
    return this.recent.get(source)?.get(start);
  }
}

/** One version of a Go file, with all that depends on its text alone. Each part is worked out on demand. */
export class GoText {
  readonly text: string;
  private readonly store: TextStore;
  private readonly trees = new Map<number, Node | undefined>();
  private other?: GoText;
  /** From the other version's text to this one's. */
  private edit?: Edit;
  private known?: FileFacts;

  constructor(text: string, store: TextStore) {
    this.text = text;
    this.store = store;
  }

  readonly lines: () => Lines = once(() => new Lines(this.text));

  /** Every name that it declares is among these. Nothing, if that cannot be told without parsing. */
  readonly words: () => Set<string> | undefined = once(() =>
    this.text.length > MAX_FILE_CHARACTERS ? undefined : topLevelWordsOf(this.text),
  );

  get facts(): FileFacts {
    this.known ??= this.cachedFacts() ?? this.read();
    return this.known;
  }

  /** The same file with another text. Whichever of the two is read second is parsed only where it differs. */
  otherVersion(text: string): GoText {
    if (this.other?.text !== text) {
      this.other = new GoText(text, this.store);
      this.other.other = this;
      this.edit = undefined;
    }
    return this.other;
  }

  /** The top-level declaration at these offsets, such as a function or a whole `var (...)` group. */
  declarationAt(range: { start: number; end: number }): Node | undefined {
    const { imports } = this.facts;
    const hasSameImports = (): boolean => JSON.stringify(this.other?.known?.imports) === JSON.stringify(imports);
    return ensure(
      this.trees,
      range.start,
      () =>
        this.store.kept(this, range.start) ??
        (this.other && hasSameImports() ? this.fromOther(range, imports) : undefined) ??
        parseDeclarations(this.text, range, imports)?.declarations[0],
    );
  }

  /** Frees the trees, which are much larger than the facts. */
  forgetTrees(): void {
    this.trees.clear();
  }

  /** A declaration's tree, made from one that the other version has at hand. */
  private fromOther({ start, end }: Pick<Node, 'start' | 'end'>, imports: Import[]): Node | undefined {
    const { other, text } = this;
    if (!other) return undefined;
    this.edit ??= editBetween(other.text, text);
    const { from, to, growth } = this.edit;
    const [isBefore, isAfter] = [end <= from, start >= to + growth];
    const oldStart = isAfter ? start - growth : start;
    const old = other.trees.get(oldStart) ?? this.store.kept(other, oldStart);
    if (old?.end !== (isBefore ? end : end - growth)) return undefined;
    if (isBefore) return old;
    const isAround = start < from && to < old.end;
    const tree = isAfter ? moved(old, growth) : isAround ? spliced(old, this.edit, text) : undefined;
    if (tree) markAll([tree], imports);
    return tree;
  }

  private cachedFacts(): FileFacts | undefined {
    checkpoint();
    return this.known ?? this.store.cache.small.get<FileFacts>(this.text);
  }

  private read(): FileFacts {
    const { text, other, store } = this;
    const theirs = other?.cachedFacts();
    const { facts, declarations } =
      (other &&
        theirs &&
        reviseFacts({ text: other.text, facts: theirs }, text, (range) => this.fromOther(range, theirs.imports))) ??
      readGoFile(text);
    store.cache.small.set(text, facts);
    store.keep(this, declarations);
    return facts;
  }
}
