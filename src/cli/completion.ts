// The scripts hold all their words, so that a press of Tab starts no Node.

import { quote } from 'shlex';
import { COMMON_GO_FLAGS } from '../toolchain/flag-names.ts';
import type { Synopsis } from './command.ts';
import { ALL_SYNOPSES, CHOICES, type SHELLS } from './synopses.ts';

export const COMPLETION_SCRIPTS: Record<(typeof SHELLS)[number], () => string> = { bash, zsh, fish };

const COMMANDS = ALL_SYNOPSES.filter(({ words }) => words.length === 1);
/** The longest first, since the first that matches counts. */
const BY_DEPTH = ALL_SYNOPSES.toSorted((a, b) => b.words.length - a.words.length);
const REFS = "git for-each-ref --format='%(refname:short)' 2>/dev/null";
const FILE_FLAGS = ['junit', 'recording', 'coverage'];
const VALUE_FLAGS = [
  ...new Set(
    ALL_SYNOPSES.flatMap(({ options }) => Object.keys(options).filter((name) => options[name]?.type === 'string')),
  ),
];

function flagsOf({ options, takes }: Synopsis): string[] {
  const negated = ['strict', 'record', 'recording'].filter((name) => name in options).map((name) => `no-${name}`);
  const forGo = Array.isArray(takes) ? [] : COMMON_GO_FLAGS.map((name) => `-${name}`);
  return [...[...Object.keys(options), ...negated, 'help'].map((name) => `--${name}`), ...forGo];
}

function argumentsOf({ words, takes }: Synopsis): string[] {
  return words.length === 0 ? COMMANDS.flatMap((one) => one.words) : Array.isArray(takes) ? takes : [];
}

/** Sets `flags` and `names` by the words before the cursor, in a syntax that bash and zsh share. */
function commandCases(typed: string): string {
  const cases = BY_DEPTH.map((one) => {
    const pattern = one.words.length > 0 ? `"${one.words.join(' ')} "*` : '*';
    return `    ${pattern}) flags="${flagsOf(one).join(' ')}" names="${argumentsOf(one).join(' ')}" ;;`;
  });
  return [`  case "\${${typed}} " in`, ...cases, '  esac'].join('\n');
}

function valueCases(previous: string, offer: (words: string) => string, offerFiles: string): string {
  return [
    `  case "\${${previous}}" in`,
    `    --since) ${offer(`$(${REFS})`)}; return ;;`,
    ...Object.entries(CHOICES).map(([name, values]) => `    --${name}) ${offer(values.join(' '))}; return ;;`),
    `    ${FILE_FLAGS.map((name) => `--${name}`).join('|')}) ${offerFiles}; return ;;`,
    `    ${VALUE_FLAGS.map((name) => `--${name}`).join('|')}) return ;;`,
    '  esac',
  ].join('\n');
}

function bash(): string {
  // `compgen -W` would expand the words, and the name of a branch may hold `$(...)`.
  return `_affected_tests_offer() {
  local word
  for word in "$@"; do [[ $word == "\${COMP_WORDS[COMP_CWORD]}"* ]] && COMPREPLY+=("$word"); done
  return 0
}
_affected_tests() {
  local flags names
  COMPREPLY=()
${valueCases('COMP_WORDS[COMP_CWORD-1]', (words) => `_affected_tests_offer ${words}`, ':')}
${commandCases('COMP_WORDS[*]:1:COMP_CWORD-1')}
  case "\${COMP_WORDS[COMP_CWORD]}" in
    -*) _affected_tests_offer $flags ;;
    *) _affected_tests_offer $names ;;
  esac
}
complete -o default -F _affected_tests affected-tests
`;
}

function zsh(): string {
  return `#compdef affected-tests
_affected_tests() {
  local flags names
${valueCases('words[CURRENT-1]', (words) => `compadd -- ${words}`, '_files')}
${commandCases('words[2,CURRENT-1]')}
  case "\${words[CURRENT]}" in
    -*) compadd -- \${=flags} ;;
    *) compadd -- \${=names} || _files ;;
  esac
}
if [[ \${funcstack[1]} == _affected-tests ]]; then _affected_tests "$@"; else compdef _affected_tests affected-tests; fi
`;
}

function fish(): string {
  const seen = (words: string[]): string => `__fish_seen_subcommand_from ${words.join(' ')}`;
  const lines = ALL_SYNOPSES.flatMap((synopsis) => {
    const { words, options, takes } = synopsis;
    const next = argumentsOf(synopsis);
    const conditions = [...words.map((word) => seen([word])), ...(next.length > 0 ? [`not ${seen(next)}`] : [])];
    const start = `complete -c affected-tests -n ${quote(conditions.join('; and '))}`;
    const described = (name: string): string => {
      const describe = ALL_SYNOPSES.find((other) => other.words.join() === [...words, name].join())?.describe;
      return `${start}${Array.isArray(takes) ? ' -f' : ''} -a ${name}${describe ? ` -d ${quote(describe)}` : ''}`;
    };
    const flagLine = (flag: string): string => {
      const name = flag.replace(/^-+/, '');
      const option = flag.startsWith('--') ? options[name] : undefined;
      const values = name === 'since' ? `(${REFS})` : (CHOICES[name]?.join(' ') ?? '');
      const value = option?.type !== 'string' ? '' : FILE_FLAGS.includes(name) ? ' -r' : ` -x -a ${quote(values)}`;
      return `${start} ${flag.startsWith('--') ? '-l' : '-o'} ${name}${value}${option?.describe ? ` -d ${quote(option.describe)}` : ''}`;
    };
    return [...next.map(described), ...flagsOf(synopsis).map(flagLine)];
  });
  return `${lines.join('\n')}\n`;
}
