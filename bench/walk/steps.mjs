// Which steps a walk takes. A wrong verdict mostly needs a few steps in the right order, such as a run that records, a
// change of the environment, and another run. So steps come in *phrases*, whose blanks are filled at random.

/** Each is one choice of options for a run. */
const OPTIONS = [
  '--record',
  '--retries',
  '--strict',
  '--all',
  '--split',
  '--shard',
  '--no-recording',
  '--granularity=test',
  '-count=1',
  '-count=2',
  '-coverprofile',
  '-shuffle=on',
  '-v',
];

/** An endless series of steps. `isFailing` tells whether `go test` failed when it was last asked. */
export function* stepsOf({ hazards }, random, isFailing) {
  const chance = (percent) => random.below(100) < percent;
  const sometimes = (percent, ...steps) => (chance(percent) ? steps : []);
  const { favours } = hazards[0];
  const anyHazard = () => (chance(80) ? hazards[0] : random.pick(hazards));

  const touch = () => ({ action: 'edit', edit: anyHazard().touch });
  const edit = (hazard = anyHazard()) => ({
    action: 'edit',
    edit: random.pick(hazard.edits.concat(hazard.edits.length ? [] : hazard.touch)),
  });
  const change = () => {
    const hazard = anyHazard();
    const names = Object.keys(hazard.variables);
    if (names.length === 0 || (hazard.edits.length > 0 && chance(40))) return edit(hazard);
    const name = random.pick(names);
    return { action: 'setenv', name, values: hazard.variables[name] };
  };
  const run = (...given) => {
    const favoured = favours.filter((option) => OPTIONS.includes(option) && chance(50));
    const options = new Set([
      ...given,
      ...favoured,
      ...sometimes(50, random.pick(OPTIONS)),
      ...sometimes(15, random.pick(OPTIONS)),
    ]);
    if (hazards.some((hazard) => hazard.isOrdered)) options.delete('-shuffle=on');
    if (options.has('--record')) options.delete('--no-recording');
    return { action: 'run', options: [...options] };
  };
  const record = () => ({ action: 'record', options: sometimes(15, '--retries') });
  const failed = () => ({
    action: 'failed',
    options: sometimes(25, random.pick(['--retries', '--record', '--strict'])),
  });
  const commit = { action: 'commit' };
  const push = () => ({
    action: 'push',
    options: sometimes(40, random.pick(['--record', '--strict'])),
    isNewBranch: chance(50),
    meanwhile: chance(50) ? { edit: chance(30) ? edit().edit : undefined, isUndone: chance(50) } : undefined,
  });
  const save = () => ({ ...(chance(60) ? edit() : touch()), action: 'save' });

  const phrases = {
    plain: () => [change(), ...sometimes(40, change()), ...sometimes(30, touch()), run()],
    recorded: () => [
      ...sometimes(90, touch()),
      ...sometimes(60, ...hazards[0].together.map((each) => ({ action: 'edit', edit: each }))),
      chance(50) ? record() : run('--record'),
      ...sometimes(favours.includes('-count=2') ? 30 : 90, change()),
      chance(favours.includes('record') ? 60 : 15) ? record() : run(),
    ],
    record: () => [change(), record()],
    failed: () => [
      edit(),
      run(),
      ...sometimes(50, chance(60) ? edit() : touch()),
      failed(),
      ...sometimes(30, change(), failed()),
    ],
    flake: () => [chance(70) ? edit() : touch(), { ...run(...sometimes(80, '--retries')), isFlaky: true }],
    push: () => [chance(70) ? edit() : touch(), commit, ...sometimes(25, edit()), push(), ...sometimes(30, push())],
    watch: () => [...sometimes(40, change()), { action: 'watch' }, save(), save(), ...sometimes(30, failed())],
    merge: () => [chance(30) ? change() : touch(), commit, { action: 'merge' }],
  };
  const usual = ['plain', 'plain', 'plain', 'recorded', 'recorded', 'record', 'failed', 'push', 'watch', 'merge'];
  const preferred = favours.map((each) => (each in phrases ? each : each.startsWith('-co') ? 'recorded' : 'plain'));
  for (let isFirst = true; ; isFirst = false) {
    const steps = phrases[random.pick(isFirst || chance(50) ? preferred : usual)]();
    // The same edit twice is none.
    yield* steps.filter((step, index) => step.action !== 'edit' || step.edit !== steps[index - 1]?.edit);
    yield* sometimes(20, run());
    // One failure would hide the next.
    if (chance(isFailing() ? 85 : 25)) yield { action: 'revert' };
  }
}

export function describeStep({ action, edit, name, options = [], isFlaky, isNewBranch, meanwhile }) {
  const saved =
    meanwhile && `while ${meanwhile.edit?.label ?? 'the base'} is saved${meanwhile.isUndone ? ' and undone' : ''}`;
  const words = [
    action,
    edit?.label,
    name,
    ...options,
    isFlaky && 'with a flake',
    isNewBranch && 'to a new branch',
    saved,
  ];
  return words.filter(Boolean).join(' ');
}
