/** Reads a `.txtar` scenario. test/scenarios/README.md gives the format. */
export function parseScenario(text) {
  const [head, ...sections] = text.split(/^-- (.+) --\n/m);
  const files = {};
  const spare = {};
  for (let index = 0; index < sections.length; index += 2) {
    const [name, content] = sections.slice(index, index + 2);
    if (name.startsWith('+')) spare[name.slice(1)] = content;
    else files[name] = content;
  }
  const [common, ...rest] = head.split(/^> when (.*)$/m);
  const changes = rest.length === 0 ? [changeOf('', common)] : [];
  for (let index = 0; index < rest.length; index += 2) changes.push(changeOf(rest[index], common + rest[index + 1]));
  return { files, spare, common: changeOf('', common), changes };
}

/** The steps that make the change and start the tool. */
const ACTIONS = (
  'edit append write sh record try land uncommitted needs modules windows ' +
  'go flags cwd env packages granularity strict options'
).split(' ');
const CHECKS = 'executes only runs spares fails traces says reports selects beside builds starts uncached differs';
const VERBS = new Set([...ACTIONS, ...CHECKS.split(' ')]);

function changeOf(title, text) {
  const steps = text
    .split('\n')
    .filter((line) => line.startsWith('> '))
    .map((line) => {
      const [verb, ...words] = wordsIn(line.slice(2));
      if (!VERBS.has(verb)) throw new Error(`unknown step: ${line}`);
      if (verb === 'differs' && words.length === 0) throw new Error(`give the reason: ${line}`);
      return { verb, words };
    });
  return {
    title,
    steps,
    actions: steps.filter(({ verb }) => ACTIONS.includes(verb)),
    has: (verb) => steps.some((step) => step.verb === verb),
    words: (verb) => steps.flatMap((step) => (step.verb === verb ? step.words : [])),
  };
}

function wordsIn(line) {
  return [...line.matchAll(/`([^`]*)`|("(?:\\.|[^"\\])*")|\S+/g)].map(
    ([word, raw, json]) => raw ?? (json ? JSON.parse(json) : word),
  );
}
