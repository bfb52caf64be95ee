/** Reads single keys from the terminal. Without one, it does nothing. */
export class Keys {
  readonly areRead: boolean = process.stdin.isTTY === true && process.stdout.isTTY === true;
  private readonly onData: (text: string) => void;

  constructor(onKey: (key: string) => void) {
    this.onData = (text) => {
      // In raw mode, the terminal leaves Ctrl-C to us.
      if (text.includes('\x03')) process.emit('SIGINT', 'SIGINT');
      // An arrow key, or text that was pasted, is no command.
      else if (text.length === 1) onKey(text);
    };
  }

  start(): void {
    if (this.areRead) process.stdin.setRawMode(true).setEncoding('utf8').on('data', this.onData).resume();
  }

  /** Gives the terminal back as it was. */
  stop(): void {
    if (!this.areRead) return;
    process.stdin.off('data', this.onData).pause();
    // A terminal that has hung up takes no mode, and says so in an event.
    process.stdin
      .once('error', () => {})
      .setRawMode(false)
      .removeAllListeners('error');
  }
}
