import { splitPackages, wordsOfFlag } from '../toolchain/flags.ts';
import type { Synopsis } from './command.ts';
import { ALL_SYNOPSES, SYNOPSES } from './synopses.ts';

/** Go has flags of these names too, but ours are meant. */
const OURS = /^--?(h|help|json|list|version)(=|$)/;

/** Puts Go's flags after `--` and the packages before it, wherever they were typed. */
export function sortArguments(args: string[]): string[] {
  const end = ownArguments(args).length;
  const own: string[] = [];
  const forGo: string[] = [];
  for (let index = 0; index < end; ) {
    const word = args[index] ?? '';
    const goWords = /^--?args$/.test(word) ? end - index : OURS.test(word) ? 0 : wordsOfFlag(word);
    const words = args.slice(index, Math.min(end, index + (goWords || (takesValue(word) ? 2 : 1))));
    (goWords > 0 ? forGo : own).push(...words);
    index += words.length;
  }
  forGo.push(...args.slice(end + 1));
  if (forGo.length === 0) return own;
  const synopsis = synopsisOf(own);
  const takesPackages = synopsis.takes === 'packages' || synopsis === SYNOPSES.list;
  const { flags, packages } = takesPackages ? splitPackages(forGo) : { flags: forGo, packages: [] };
  // A flag of ours that lacks its value must not take a package for it.
  return takesValue(own.at(-1) ?? '') ? [...own, '--', ...forGo] : [...own, ...packages, '--', ...flags];
}

/** The command that a command line names. */
export function synopsisOf(args: string[]): Synopsis {
  const words = positionalsIn(args);
  return ALL_SYNOPSES.findLast((one) => one.words.every((word, index) => words[index] === word)) ?? SYNOPSES.affected;
}

export function positionalsIn(args: string[]): string[] {
  return ownArguments(args).filter((word, index) => !word.startsWith('-') && !takesValue(args[index - 1] ?? ''));
}

export function ownArguments(args: string[]): string[] {
  return args.includes('--') ? args.slice(0, args.indexOf('--')) : args;
}

function takesValue(word: string): boolean {
  return word.startsWith('--') && ALL_SYNOPSES.some(({ options }) => options[word.slice(2)]?.type === 'string');
}
