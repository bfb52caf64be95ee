import { prefixesOf, withoutVerdictLines } from '../run/attempt.ts';
import type { RunEvent } from '../run/types.ts';
import { ensure } from '../support/collections.ts';
import { relocate } from './paths.ts';
import { markOf } from './results.ts';
import type { View } from './style.ts';
import { duration, printable, printableOutput } from './text.ts';

/** Lines wait this long for more of their own case, so that parallel cases do not take turns at every line. */
const GATHER_MS = 200;

interface Log {
  importPath: string;
  name: string;
  text: string;
  /** Its title has been printed at least once. */
  isNamed: boolean;
}

/** Prints what `-v` shows: each case's name, its log and its verdict. Lines always stand under their own case's name. */
export class Logs {
  private readonly print: (text: string) => void;
  private readonly view: View;
  private readonly dirs: Map<string, string>;
  private readonly byPackage = new Map<string, Map<string, Log>>();
  private last: Log | undefined;
  private timer: NodeJS.Timeout | undefined;

  /** `dirs` has each package's folder, by import path. */
  constructor(print: (text: string) => void, view: View, dirs: Map<string, string>) {
    this.print = print;
    this.view = view;
    this.dirs = dirs;
  }

  onEvent(event: RunEvent): void {
    if (event.type === 'case-started' || event.type === 'case-output') {
      const logs = ensure(this.byPackage, event.importPath, () => new Map());
      const { importPath, name } = event;
      // What came before a case starts stands before it.
      if (event.type === 'case-started')
        for (const above of ['', ...prefixesOf(name).slice(1).reverse()]) this.write(logs.get(above), true);
      const log = ensure(logs, name, () => ({ importPath, name, text: '', isNamed: name === '' }));
      if (event.type === 'case-output') log.text += event.text;
      this.timer ??= setTimeout(() => this.flush(false), GATHER_MS).unref();
    }
    if (event.type === 'case-ended') {
      const { importPath, name, verdict, seconds = 0 } = event;
      const logs = this.byPackage.get(importPath);
      this.write(logs?.get(name), true);
      logs?.delete(name);
      this.print(
        `${markOf(verdict, this.view.colors)} ${this.titleOf({ importPath, name })}  ${this.view.colors.dim(duration(seconds))}`,
      );
      this.last = undefined;
    }
    if (event.type === 'package-ended') {
      for (const log of this.byPackage.get(event.result.importPath)?.values() ?? []) this.write(log, true);
      this.byPackage.delete(event.result.importPath);
    }
  }

  /** Something else has been printed, so the next lines need their title again. */
  loseThread(): void {
    this.last = undefined;
  }

  /** Prints what waits, and names the cases that have started. With `all`, also the lines that have not ended. */
  flush(all: boolean): void {
    clearTimeout(this.timer);
    this.timer = undefined;
    for (const logs of this.byPackage.values()) {
      for (const log of logs.values()) {
        this.write(log, all);
        if (!log.isNamed) this.name(log);
      }
    }
  }

  private write(log: Log | undefined, all: boolean): void {
    if (!log) return;
    const end = all ? log.text.length : log.text.lastIndexOf('\n') + 1;
    const text = printableOutput(withoutVerdictLines(log.text.slice(0, end)));
    log.text = log.text.slice(end);
    if (text === '') return;
    if (this.last !== log) this.name(log);
    this.print(relocate(text.replace(/\n$/, ''), [this.dirs.get(log.importPath) ?? '.'], this.view));
  }

  private name(log: Log): void {
    this.print(`${this.view.colors.yellow('❯')} ${this.titleOf(log)}`);
    log.isNamed = true;
    this.last = log;
  }

  private titleOf({ importPath, name }: Pick<Log, 'importPath' | 'name'>): string {
    return this.view.colors.dim(`${printable(importPath)}${name && ' › '}`) + printable(name);
  }
}
