import type { Base } from '../git/base.ts';
import { openRepository } from '../git/repository.ts';
import { type Outcome, type PipelineEvent, type Planned, recordSuite, runAffected } from '../index.ts';
import type { Note } from '../model/selection.ts';
import { planNamed } from '../plan/shards.ts';
import type { Output } from '../report/style.ts';
import { Terminal } from '../report/terminal.ts';
import { ToolError } from '../support/errors.ts';
import { baseForEvent, baseOfPlan, baseSince, FULL_SHA } from './base.ts';
import { Clone } from './clone.ts';
import { readEvent } from './event.ts';
import type { Inputs } from './inputs.ts';

/** Finds the base and runs the pipeline, with the terminal's report in the log. */
export async function run(inputs: Inputs, write: Output['write'], signal: AbortSignal): Promise<Outcome> {
  const { since, record, ...options } = inputs;
  const base: Base = record ? { sha: undefined, why: 'it is being recorded' } : await chooseBase(inputs, signal);
  const named = <T extends Planned>(planned: T): T => withBase(planned, base);
  const terminal = new Terminal({
    // Some runners give a step a terminal, but a log cannot redraw a spinner.
    stream: { write },
    env: process.env,
    cwd: inputs.cwd,
    explain: process.env.RUNNER_DEBUG === '1',
  });
  const onEvent = (event: PipelineEvent): void =>
    terminal.onEvent(event.type === 'planned' ? { ...event, planned: named(event.planned) } : event);
  try {
    const comparison = base.sha === undefined ? { all: base.why } : { base: base.sha };
    // A recording that one machine happens to hold would give its shard another plan.
    const recording = inputs.recording ?? (inputs.shard ? false : undefined);
    const outcome = record
      ? await recordSuite({ ...options, signal, onEvent })
      : named(await runAffected({ ...options, ...comparison, recording, signal, onEvent }));
    terminal.finish(outcome);
    return outcome;
  } finally {
    terminal.close();
  }
}

/** The pipeline is given only the base's commit, and so knows neither its name nor any doubt about that. */
function withBase<T extends Planned>(planned: T, base: Base): T {
  if (base.sha === undefined) return planned;
  const doubts: Note[] = base.warning ? [{ level: 'warning', text: base.warning }] : [];
  return { ...planned, base, selection: { ...planned.selection, notes: [...doubts, ...planned.selection.notes] } };
}

async function chooseBase({ cwd, since, shard, plan }: Inputs, signal: AbortSignal): Promise<Base> {
  // Nobody is there to type a password.
  const env = { ...process.env, GIT_TERMINAL_PROMPT: '0', GCM_INTERACTIVE: 'never' };
  const clone = await Clone.open(await openRepository({ cwd, env, signal }));
  if (plan) return baseOfPlan(clone, planNamed(plan)?.base);
  if (!since) return baseForEvent(clone, readEvent(process.env));
  const base = await baseSince(clone, since);
  // The other shards may have reached the base, and a second try is quicker than a part of everything.
  if (shard && base.sha === undefined && FULL_SHA.test(since) && clone.isCutOff) {
    throw new ToolError(
      `This shard cannot fetch ${since} (${clone.trouble}), and would differ from the others. Run it again.`,
    );
  }
  return base;
}
