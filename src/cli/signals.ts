// Node runs a signal's handler only between tasks, and an analysis can be one long task. So a thread of its own listens
// too, and leaves the signal's number where the analysis can see it.
//
// Node offers threads no signals, so that one uses the binding beneath `process.on`. Should a version lack it, the
// thread ends, and a signal takes effect when the task does.

import { constants } from 'node:os';
import { Worker } from 'node:worker_threads';

export const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
export type Signal = (typeof SIGNALS)[number];

const [HEARD, IGNORED] = [0, 1];
const shared = new Int32Array(new SharedArrayBuffer(8));

const LISTENER = `
const { Signal } = require('internal/test/binding').internalBinding('signal_wrap');
const { shared, numbers } = require('node:worker_threads').workerData;
for (const number of numbers) {
  const signal = new Signal();
  signal.onsignal = () => Atomics.load(shared, ${IGNORED}) === number || Atomics.store(shared, ${HEARD}, number);
  signal.start(number);
}`;

/** Calls `handler` for each signal, and starts the thread. A command that ends in its first task never pays for that. */
export function listen(handler: (name: Signal) => void): void {
  for (const name of SIGNALS) {
    const number = constants.signals[name];
    process.on(name, () => Atomics.load(shared, IGNORED) === number || handler(name));
  }
  setTimeout(startThread).unref();
}

/** The signal that has come, whether or not its handler has run yet. */
export function heardSignal(): Signal | undefined {
  const number = Atomics.load(shared, HEARD);
  return number === 0 ? undefined : SIGNALS.find((name) => constants.signals[name] === number);
}

export function ignoreSignal(name: Signal | undefined): void {
  Atomics.store(shared, IGNORED, name ? constants.signals[name] : 0);
}

function startThread(): void {
  const workerData = { shared, numbers: SIGNALS.map((name) => constants.signals[name]) };
  const execArgv = ['--expose-internals', '--no-warnings'];
  try {
    new Worker(LISTENER, { eval: true, execArgv, env: {}, workerData, stdout: true, stderr: true })
      .on('error', () => {})
      .unref();
  } catch {
    // Node's permission model may forbid threads.
  }
}
