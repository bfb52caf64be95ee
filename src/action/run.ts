import type { Base } from '../git/base.ts';
import { openRepository } from '../git/repository.ts';
import {
  type AffectedOptions,
  type Outcome,
  type PipelineEvent,
  type Planned,
  recordSuite,
  runAffected,
} from '../index.ts';
import type { Note } from '../model/selection.ts';
import { projectIn, repositoryOf } from '../pipeline/project.ts';
import { planNamed } from '../plan/shards.ts';
import type { Output } from '../report/style.ts';
import { Terminal } from '../report/terminal.ts';
import { ToolError } from '../support/errors.ts';
import { baseForEvent, baseOfPlan, baseSince, FULL_SHA } from './base.ts';
import { type Caches, cachesOf, useRestored, whatToSave } from './cache.ts';
import { Clone } from './clone.ts';
import { readEvent } from './event.ts';
import type { Inputs } from './inputs.ts';

/** An outcome, with what the input `cache` adds to the outputs. */
export interface Ran extends Outcome {
  /** The key of the cached recording that was used. */
  recordingKey?: string;
  /** The plan of a run that is recorded whole has one shard. */
  isRecorded?: boolean;
  toSave?: Record<string, string>;
}

export async function openCaches(inputs: Inputs, signal: AbortSignal): Promise<Caches> {
  const options = { ...inputs, signal };
  const repository = await repositoryOf(options);
  return cachesOf(repository, await projectIn(repository, options), inputs);
}

/** Runs the pipeline. With `cache`, it puts the restored files to use before, and gathers those to save afterwards. */
export async function run(inputs: Inputs, write: Output['write'], signal: AbortSignal): Promise<Ran> {
  if (!inputs.cache) return runPipeline(inputs, [], write, signal);
  const startedAt = Date.now();
  const caches = await openCaches(inputs, signal);
  const { key, notes } = await useRestored(caches, inputs);
  if (!caches.saves) {
    const recording: string | false = key === undefined && !inputs.record ? false : caches.recordingFile;
    if (key !== undefined || inputs.recordingOfPlan === undefined)
      return { ...(await runPipeline({ ...inputs, recording }, notes, write, signal)), recordingKey: key };
    // Without the plan's recording, this shard cannot tell its part from those of the others.
    const alone = { ...inputs, recording, shard: undefined, isPlanLost: true };
    const note = 'This shard lacks the recording that the plan saw, so it runs the whole selection.';
    return runPipeline(alone, [...notes, note], write, signal);
  }

  const why = 'the default branch is recorded for pull requests';
  const whole = { ...inputs, recording: caches.recordingFile, shard: undefined, plan: undefined, failUntested: false };
  if (inputs.dryRun) return { ...(await runPipeline({ ...whole, all: why }, notes, write, signal)), isRecorded: true };
  // One job can save only one recording, and no step could restore several.
  if (inputs.shard && inputs.shard.index > 1) {
    const idle = { ...whole, recording: false as const, record: false, coverage: undefined, base: caches.head };
    return runPipeline(idle, ['On the default branch, the first shard runs everything.'], write, signal);
  }
  const outcome = await runPipeline({ ...whole, record: true }, notes, write, signal);
  const { outputs, note } = await whatToSave(caches, inputs, startedAt);
  write(`${note}\n`);
  return { ...withNotes(outcome, [{ level: 'info', text: note }]), toSave: outputs };
}

/** The inputs, or what `cache` has made of them. */
interface ActionRequest extends Omit<Inputs, 'recording'>, Pick<AffectedOptions, 'recording' | 'base'> {
  all?: string;
  /** The plan only gives the base. */
  isPlanLost?: boolean;
}

/** Finds the base and runs the tests, with the terminal's report in the log. */
async function runPipeline(
  request: ActionRequest,
  notes: string[],
  write: Output['write'],
  signal: AbortSignal,
): Promise<Outcome> {
  const { since, record, all, base: fixed, isPlanLost, ...options } = request;
  const why = record ? 'it is being recorded' : all;
  const base: Base =
    why !== undefined
      ? { sha: undefined, why }
      : fixed
        ? { sha: fixed, ref: fixed }
        : await chooseBase(request, signal);
  const added = notes.map((text): Note => ({ level: 'info', text }));
  const named = <T extends Planned>(planned: T): T => withNotes(withBase(planned, base), added);
  const terminal = new Terminal({
    // Some runners give a step a terminal, but a log cannot redraw a spinner.
    stream: { write },
    env: process.env,
    cwd: options.cwd,
    explain: process.env.RUNNER_DEBUG === '1',
  });
  const onEvent = (event: PipelineEvent): void =>
    terminal.onEvent(event.type === 'planned' ? { ...event, planned: named(event.planned) } : event);
  try {
    const comparison = base.sha === undefined ? { all: base.why } : { base: base.sha };
    // A recording that one machine happens to hold would give its shard another plan.
    const recording = options.recording ?? (options.shard ? false : undefined);
    const plan = isPlanLost ? undefined : options.plan;
    const outcome = named(
      record
        ? await recordSuite({ ...options, recording: recording || undefined, signal, onEvent })
        : await runAffected({ ...options, ...comparison, recording, plan, signal, onEvent }),
    );
    terminal.finish(outcome);
    return outcome;
  } finally {
    terminal.close();
  }
}

function withNotes<T extends Planned>(planned: T, notes: Note[]): T {
  return { ...planned, selection: { ...planned.selection, notes: [...notes, ...planned.selection.notes] } };
}

/** The pipeline is given only the base's commit, and so knows neither its name nor any doubt about that. */
function withBase<T extends Planned>(planned: T, base: Base): T {
  if (base.sha === undefined) return planned;
  const doubts: Note[] = base.warning ? [{ level: 'warning', text: base.warning }] : [];
  return withNotes({ ...planned, base }, doubts);
}

async function chooseBase({ cwd, since, shard, plan }: ActionRequest, signal: AbortSignal): Promise<Base> {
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
