import type { Cache } from '../support/cache.ts';
import { ensure, once } from '../support/collections.ts';
import { type FileFacts, parseDeclarations, readGoFile } from './facts.ts';
import { Lines } from './lines.ts';
import type { Node } from './node.ts';
import { MAX_FILE_CHARACTERS } from './parse.ts';
import { reviseFacts } from './revise.ts';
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
    }
    return this.other;
  }

  /** The top-level declaration at these offsets, such as a function or a whole `var (...)` group. */
  declarationAt(range: { start: number; end: number }): Node | undefined {
    const { imports } = this.facts;
    return ensure(
      this.trees,
      range.start,
      () => this.store.kept(this, range.start) ?? parseDeclarations(this.text, range, imports)?.declarations[0],
    );
  }

  /** Frees the trees, which are much larger than the facts. */
  forgetTrees(): void {
    this.trees.clear();
  }

  private cachedFacts(): FileFacts | undefined {
    return this.known ?? this.store.cache.small.get<FileFacts>(this.text);
  }

  private read(): FileFacts {
    const { text, other, store } = this;
    const theirs = other?.cachedFacts();
    const { facts, declarations } =
      (other && theirs && reviseFacts({ text: other.text, facts: theirs }, text)) ?? readGoFile(text);
    store.cache.small.set(text, facts);
    store.keep(this, declarations);
    return facts;
  }
}
