import { execFileSync, spawn } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { onExit } from 'signal-exit';
import { closureOf, groupBy } from '../support/collections.ts';

export const HAS_GROUPS = process.platform !== 'win32';
/** Milliseconds in which an interrupted program may tidy up. */
const GRACE = 700;
const GRACE_OF_GO = 2000;

/** Interrupts a process that leads its own group, and then kills whatever is left of it and its descendants. */
export async function stopTree(pid: number, ended: Promise<unknown>): Promise<void> {
  // Listed first: once its parent has gone, nothing leads to a process that left the group.
  const descendants = descendantsOf(pid);
  if (HAS_GROUPS) {
    send(-pid, 'SIGINT');
    const atMost = (ms: number): Promise<unknown> => Promise.race([ended, setTimeout(ms, undefined, { ref: false })]);
    await atMost(GRACE);
    // Go removes its temporary folder once its tests have ended, so it is the last to be killed.
    for (const other of [...descendants, ...descendantsOf(pid)]) send(other, 'SIGKILL');
    await atMost(GRACE_OF_GO);
  }
  kill(pid, descendants);
}

/** Stops the tree if this process ends before the function that it returns is called. */
export function stopTreeOnExit(pid: number): () => void {
  const forget = onExit(() => kill(pid, descendantsOf(pid)));
  if (!HAS_GROUPS) return forget;
  // SIGKILL runs none of our code, but it closes the pipe that this shell waits on.
  const script = `read line; kill -s INT -- -${pid} && sleep 2 && kill -s KILL -- -${pid}`;
  const watcher = spawn('/bin/sh', ['-c', script], { detached: true, stdio: ['pipe', 'ignore', 'ignore'] });
  watcher.on('error', () => {});
  return () => {
    forget();
    watcher.kill('SIGKILL');
  };
}

function kill(pid: number, descendants: number[]): void {
  if (!HAS_GROUPS) attempt(() => execFileSync('taskkill', ['/pid', String(pid), '/t', '/f'], { stdio: 'ignore' }));
  else for (const target of [-pid, ...descendants.flatMap((other) => [-other, other])]) send(target, 'SIGKILL');
}

function send(target: number, signal: NodeJS.Signals): void {
  attempt(() => process.kill(target, signal));
}

function descendantsOf(pid: number): number[] {
  if (!HAS_GROUPS) return [];
  const children = groupBy(attempt(processTable) ?? [], ([, parent]) => parent);
  return [...closureOf([pid], (parent) => children.get(parent)?.map(([child]) => Number(child)) ?? [])].slice(1);
}

/** Each process's id and its parent's. Small Linux images have no `ps`. */
function processTable(): number[][] {
  if (process.platform !== 'linux') {
    const lines = execFileSync('ps', ['-A', '-o', 'pid=', '-o', 'ppid='], { encoding: 'utf8' }).trim().split('\n');
    return lines.map((line) => line.trim().split(/\s+/).map(Number));
  }
  return readdirSync('/proc')
    .filter((name) => /^\d+$/.test(name))
    .map((name) => [name, attempt(() => /^.*\) \S (\d+)/s.exec(readFileSync(`/proc/${name}/stat`, 'utf8'))?.[1])])
    .map((pair) => pair.map(Number));
}

/** A process may end at any moment, and then there is nothing to read or stop. */
function attempt<Value>(action: () => Value): Value | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}
