// A seeded walk: a generated program (hazards.mjs), and steps that a user might take with it (steps.mjs), through the
// command line of any build (desk.mjs). Each verdict is compared with what the tool promises (oracle.mjs).
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { seededRandom } from '../safety/random.mjs';
import { Desk } from './desk.mjs';
import { edited, generateProgram } from './hazards.mjs';
import { cannotBuild, harmedFiles, hazardOf, isEdited, owedFailures, Shown } from './oracle.mjs';
import { describeStep, stepsOf } from './steps.mjs';

/** Watch mode takes a save that comes this soon after a run for the tests' output. */
const PAUSE_MS = 300;

/** Takes so many steps. It gives the wrong verdicts, and counts those that had to pass, had to fail, or were free. */
export async function walk({ bin, seed, steps, onStep = () => {} }) {
  const random = seededRandom(`walk/${seed}`);
  const program = generateProgram(seed, random);
  const user = new User(path.resolve(bin), program);
  const taken = [];
  const faults = [];
  try {
    for (const step of stepsOf(program, random, () => user.isFailing)) {
      taken.push(describeStep(step));
      const { wrong = [], output = '' } = (await user.take(step)) ?? {};
      onStep({ step: taken.at(-1), number: taken.length, output });
      const hazards = program.hazards.map(({ dir, name }) => `${dir}/${name}`);
      for (const kind of wrong)
        faults.push({ kind, seed, hazards, isStrict: program.isStrict, steps: [...taken], output });
      if (taken.length === steps) break;
    }
  } finally {
    await user.stopWatching();
  }
  return { faults, verdicts: user.verdicts };
}

export function describeFault({ kind, seed, hazards, isStrict, steps, output }) {
  return [
    `WRONG: ${kind}`,
    `  node bench/walk.mjs --seeds ${seed} --steps ${steps.length} --verbose`,
    `  program: ${hazards.join(', ')}${isStrict ? ', with the setting strict' : ''}`,
    ...steps.map((step, index) => `  ${String(index + 1).padStart(3)} ${step}`),
    output.trimEnd().replace(/^/gm, '    | '),
  ].join('\n');
}

const helps = new Map();

/** An older build walks without the options that it lacks. */
function hasOption(bin, option) {
  if (!helps.has(bin)) helps.set(bin, execFileSync(process.execPath, [bin, '--help'], { encoding: 'utf8' }));
  return !option.startsWith('--') || helps.get(bin).includes(option.replace(/^--(no-)?|=.*/g, ''));
}

/** Has a method for each action. Those that end in a verdict give what `#judge` finds. */
class User {
  verdicts = { pass: 0, fail: 0, free: 0 };
  isFailing = false;
  #shown = new Shown();
  /** The files of HEAD, and of the remote's branches. */
  #head;
  #remote = {};
  #branches = 0;
  #watching;

  constructor(bin, program) {
    this.program = program;
    this.desk = new Desk(bin, program);
    this.revert();
    this.commit();
    this.merge();
  }

  async take(step) {
    if (step.action !== 'save') await this.stopWatching();
    return this[step.action](step);
  }

  edit({ edit }) {
    this.desk.write(edited(this.desk.read(), edit));
  }

  setenv({ name, values }) {
    const { variables } = this.desk;
    variables[name] = values[(values.indexOf(variables[name]) + 1) % values.length];
  }

  /** Back to the program and the environment as they were at first. */
  revert() {
    this.desk.write(this.program.files);
    const variables = this.program.hazards.flatMap((hazard) => Object.entries(hazard.variables));
    this.desk.variables = Object.fromEntries(variables.map(([name, [first]]) => [name, first]));
    this.isFailing = false;
  }

  commit() {
    this.desk.git('add', '-A');
    this.desk.git('commit', '-q', '--allow-empty', '-m', 'step');
    this.#head = this.desk.read();
  }

  /** HEAD becomes the base, whether or not it passes. */
  merge() {
    this.desk.git('push', '-q', '--no-verify', 'origin', 'HEAD:refs/heads/main', 'HEAD:refs/heads/topic');
    this.#remote = { main: this.#head, topic: this.#head };
  }

  async run({ options: wanted, isFlaky }) {
    const { desk } = this;
    const options = wanted.filter((option) => hasOption(desk.bin, option));
    const has = (option) => options.includes(option);
    const [now, base] = [desk.version(), desk.version(this.#remote.main)];
    if (isFlaky) fs.writeFileSync(desk.at('flake'), '');
    desk.take('runs');
    const results = [];
    let profile = '';
    for (const shard of has('--shard') ? ['1/2', '2/2'] : [undefined]) {
      results.push(await desk.tool(this.#words(options, shard)).ended);
      profile += desk.take('profile').text;
    }
    const result = {
      status: Math.max(...results.map(({ status }) => status)),
      output: results.map(({ output }) => output).join(''),
    };
    const hasFlaked = isFlaky && !desk.take('flake').existed;
    const isWhole = has('--all') && !has('--split') && !has('--shard');
    const seesHidden = has('--strict') || this.program.isStrict || isWhole;
    const owed = await owedFailures(this.program, { now, base: has('--all') ? undefined : base, seesHidden });
    const isRecorded = !has('--no-recording') && fs.existsSync(path.join(desk.root, '.git/affected-tests/recording'));
    const cause =
      ['--retries', '--split', '--shard', '--record'].find(has) ?? (isRecorded ? 'a run with a recording' : 'a run');
    // These two may run a failed package again in another way, and that verdict counts.
    const ifFlaked = has('--retries') ? 'pass' : has('--record') || has('--split') ? 'free' : 'fail';
    const judged = await this.#judge(cause, result, {
      now,
      owed,
      ifTruthPasses: hasFlaked ? ifFlaked : 'pass',
      isDoubtful: hasFlaked,
    });

    const table = this.program.hazards.find(({ name }) => name === 'table');
    if (table && !this.isFailing && result.status === 0 && (has('--all') || isEdited(table, now, base))) {
      const count = Number(
        options.findLast((option) => option.startsWith('-count='))?.at(-1) ?? Number(has('-shuffle=on')),
      );
      if (desk.take('runs').text.length < count)
        judged.wrong.push(`too few runs under -count or -shuffle, in ${cause}`);
      if (has('-coverprofile') && !/\/table\.go:.* [1-9]\d*$/m.test(profile))
        judged.wrong.push(`no coverage of edited code, in ${cause}`);
    }
    return judged;
  }

  async record({ options }) {
    const now = this.desk.version();
    const result = await this.desk.tool(['record', ...this.#words(options)]).ended;
    const owed = await owedFailures(this.program, { now, seesHidden: this.program.isStrict });
    return this.#judge('record', result, { now, owed });
  }

  async failed({ options }) {
    const now = this.desk.version();
    const result = await this.desk.tool(['--failed', ...this.#words(options)]).ended;
    return this.#judge('--failed', result, { now, owed: this.#shown.keepLasting(await now.truth()) });
  }

  async push({ options, isNewBranch, meanwhile }) {
    const { desk } = this;
    const branch = isNewBranch ? `new-${++this.#branches}` : 'topic';
    const [now, base] = [desk.version(this.#head), desk.version(this.#remote[branch] ?? this.#remote.main)];
    const files = desk.read();
    const saved = meanwhile && desk.version(meanwhile.edit ? edited(files, meanwhile.edit) : base.files);
    const result = await desk.push(branch, options, saved && { ...meanwhile, files: saved.files });
    if (result.status === 0) this.#remote[branch] = this.#head;
    const seesHidden = options.includes('--strict') || this.program.isStrict;
    const owed = await owedFailures(this.program, { now, base, seesHidden });
    if (result.wasSaved) {
      // The tests may have met any mixture of the two versions, and so written or forgotten anything.
      this.#shown = new Shown();
      const judged = await this.#judge('a push with a save meanwhile', result, {
        now,
        owed,
        isDoubtful: true,
        before: desk.read(),
      });
      desk.write(files);
      return judged;
    }
    // The hook's own checkout remembers failures apart from the work tree.
    return this.#judge('a push', result, { now, owed, isDoubtful: true, before: files });
  }

  async watch() {
    const now = this.desk.version();
    this.#watching = this.desk.tool(['--watch']);
    return this.#judgeWatch(now, this.desk.version(this.#remote.main), []);
  }

  async save(step) {
    if (!this.#watching) return this.edit(step);
    await sleep(PAUSE_MS);
    const base = this.desk.version();
    const now = this.desk.version(edited(base.files, step.edit));
    const shown = this.#shown.keepLasting(await now.truth());
    this.desk.write(now.files);
    return this.#judgeWatch(now, base, shown);
  }

  async stopWatching() {
    await this.#watching?.stop();
    this.#watching = undefined;
  }

  async #judgeWatch(now, base, shown) {
    const { output, status: exit } = await this.#watching.until(/Watching for changes.*\n/);
    const status = exit ?? Number(/^✗/m.test(output));
    // What the tests wrote starts a run of its own, which a save would cut short.
    const hasWritten =
      harmedFiles({ hazards: [] }, { before: now.files, after: this.desk.read(), afterGo: now.files }).length > 0;
    if (exit !== undefined || hasWritten) await this.stopWatching();
    const owed = [...shown, ...(await owedFailures(this.program, { now, base, seesHidden: this.program.isStrict }))];
    // Watch mode does not confirm a failure unasked.
    const isDoubtful = this.program.hazards.some(({ needsSetUp }) => needsSetUp);
    const judged = await this.#judge(
      'watch mode',
      { status, output },
      { now, owed, isDoubtful, ifTruthPasses: isDoubtful ? 'free' : 'pass' },
    );
    if (hasWritten) this.#shown = new Shown();
    return judged;
  }

  /** `isDoubtful` says that a failing run may have remembered none of the truth's failures. */
  async #judge(
    cause,
    { status, output },
    { now, owed, ifTruthPasses = 'pass', isDoubtful = false, before = now.files },
  ) {
    const truth = await now.truth();
    this.isFailing = truth.failures.length > 0;
    const expected = owed.length > 0 ? 'fail' : this.isFailing ? 'free' : ifTruthPasses;
    this.verdicts[expected]++;
    const wrong = [];
    if (status > 1 && !cannotBuild(truth)) wrong.push(`status ${status} from ${cause}`);
    else if (status !== 0 && expected === 'pass') wrong.push(`false failure of ${cause}`);
    else if (status === 0 && expected === 'fail') {
      const what = new Set(owed.map((failure) => hazardOf(this.program, failure)?.name ?? failure.name));
      wrong.push(`false pass of ${cause}: ${[...what].join(', ') || 'a flake'}`);
    }
    const harmed = harmedFiles(this.program, { before, after: this.desk.read(), afterGo: truth.files });
    if (harmed.length > 0) wrong.push(`files harmed by ${cause}: ${harmed.join(', ')}`);

    // A wrong verdict is reported once, and not again for what it made the tool forget.
    if (wrong.length > 0) this.#shown = new Shown();
    this.#shown.keepLasting(truth);
    if (status === 1 && !isDoubtful) this.#shown.add(truth);
    return { wrong, output };
  }

  #words(options, shard) {
    const spelled = {
      '--retries': '--retries=2',
      '--shard': `--shard=${shard}`,
      '-coverprofile': `-coverprofile=${this.desk.at('profile')}`,
    };
    return options.map((option) => spelled[option] ?? option);
  }
}
