import type { CommandModule, Options } from 'yargs';

/** What the parser, the completion scripts and the suggestions know of a command. */
export interface Synopsis {
  /** The words that name it: none for the default command, two for `hook install`. */
  words: string[];
  describe: string;
  options: Record<string, Options>;
  /** What its arguments are. */
  takes?: 'packages' | 'files' | string[];
}

/** Infers the types of a handler's flags from the builder. */
export function defineCommand<Flags>(command: CommandModule<object, Flags>): CommandModule<object, Flags> {
  return command;
}
