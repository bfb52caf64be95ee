import { distance } from 'fastest-levenshtein';
import { ToolError } from '../support/errors.ts';
import { COMMON_GO_FLAGS } from '../toolchain/flag-names.ts';
import { ownArguments, positionalsIn, synopsisOf } from './arguments.ts';
import { ALL_SYNOPSES, SYNOPSES } from './synopses.ts';

const SEE_HELP = 'See `affected-tests --help`.';

/** Rewords what yargs says about a bad command line as a cause and a remedy. */
export function usageError(message: string, args: string[]): ToolError {
  const [, unknown] = /^Unknown arguments?: (.*?)(?:, |$)/s.exec(message) ?? [];
  if (unknown !== undefined) return new ToolError(aboutUnknown(unknown, ownArguments(args)));

  const [, flag] = /^Not enough arguments following: (.*)/.exec(message) ?? [];
  if (flag !== undefined) {
    const next = args[args.lastIndexOf(`--${flag}`) + 1];
    const cause = next?.startsWith('-') && next !== '--' ? `, but ${next} looks like an option` : '';
    return new ToolError(`--${flag} needs a value${cause}. Write the value right after it. ${SEE_HELP}`);
  }
  if (message.startsWith('Not enough non-option arguments')) {
    const command = synopsisOf(args).words.join(' ');
    return new ToolError(`${command} needs an argument. See \`affected-tests ${command} --help\`.`);
  }
  // Our own checks of values end with their remedy.
  return new ToolError(message.endsWith('.') ? message : `${message.replace(/\s+/g, ' ')}. ${SEE_HELP}`);
}

/** yargs takes `--dry-run=yes` for false, which would run the tests. */
export function rejectSwitchValues(args: string[], parsed: Record<string, unknown>): void {
  for (const arg of ownArguments(args)) {
    const [, name = '', value] = /^--([^=]+)=(.*)$/s.exec(arg) ?? [];
    if (typeof parsed[name] === 'boolean' && name !== 'recording' && value !== 'true' && value !== 'false') {
      throw new ToolError(`--${name} takes no value, but got "${value}". Write --${name} alone.`);
    }
  }
}

/** Adds a suggestion to an error, if the first word is nearly the name of a command. It was taken for a package. */
export function withSuggestedCommand(error: unknown, args: string[]): unknown {
  const [word = ''] = positionalsIn(args);
  if (!(error instanceof ToolError) || synopsisOf(args).words.length > 0 || !/^[a-z-]+$/i.test(word)) return error;
  const commands = ALL_SYNOPSES.flatMap(({ words }) => (words.length === 1 ? words : []));
  const flags = Object.keys(SYNOPSES.affected.options).concat('help', 'version');
  const meant = nearest(word, commands) ?? (flags.includes(word) ? `--${word}` : undefined);
  return meant ? new ToolError(`Unknown command ${word}. Did you mean \`affected-tests ${meant}\`?`) : error;
}

function aboutUnknown(name: string, args: string[]): string {
  const { words, options, takes } = synopsisOf(args);
  const typed = args.find((arg) => [`--${name}`, `--no-${name}`, `-${name}`].includes(arg.replace(/=.*/s, '')));
  if (typed === undefined) {
    const meant = Array.isArray(takes) && nearest(name, takes);
    return `Unexpected argument ${name}. ${meant ? `Did you mean \`affected-tests ${words.join(' ')} ${meant}\`?` : `Remove it. ${SEE_HELP}`}`;
  }
  const flag = typed.replace(/=.*/s, '');
  const own = Object.keys(options).concat('help', 'version');
  const ours = own.flatMap((one) => [`--${one}`, ...(flag.startsWith('--no-') ? [`--no-${one}`] : [])]);
  const meant = name === 'verbose' ? '-v' : nearest(flag, [...ours, ...COMMON_GO_FLAGS.map((one) => `-${one}`)]);
  const elsewhere = ALL_SYNOPSES.find((other) => name in other.options);
  if (elsewhere && !own.includes(name))
    return `Unknown flag ${flag}. It belongs to \`${['affected-tests', ...elsewhere.words].join(' ')}\`; leave it out here.`;
  if (meant) return `Unknown flag ${flag}. Did you mean ${meant}?`;
  if (flag.startsWith('--')) return `Unknown flag ${flag}. ${SEE_HELP} Flags for your tests go after --.`;
  return `Unknown flag ${flag}. Flags for your tests go after --, as in \`affected-tests -- ${typed}\`.`;
}

/** The word that is a typo away, or that the typed one begins. Dashes at the start do not count. */
function nearest(typed: string, known: string[]): string | undefined {
  const bare = (word: string): string => word.replace(/^-+/, '').toLowerCase();
  const word = bare(typed);
  const distanceTo = (other: string): number => {
    const isShuffled = [...word].sort().join() === [...bare(other)].sort().join();
    const isStart = word.length > 2 && bare(other).startsWith(word);
    return Math.min(distance(word, bare(other)), isShuffled || isStart ? 1 : Infinity);
  };
  const [best] = known.toSorted((a, b) => distanceTo(a) - distanceTo(b));
  return best !== undefined && distanceTo(best) <= Math.min(2, Math.floor(word.length / 3)) ? best : undefined;
}
