import { DURATION_TYPE, NANOSECONDS } from '../../known/evaluation.ts';
import type { Value } from './types.ts';
import { integerIn, scalar } from './values.ts';

/** The value of a constant such as `time.Second`. */
export function durationNamed(name: string): Value | undefined {
  const count = NANOSECONDS[name];
  return count === undefined ? undefined : { ...scalar(count), type: { library: DURATION_TYPE } };
}

/** What `String` gives for a known `time.Duration`. */
export function durationText(value: Value): string | undefined {
  const count = integerIn(value);
  if (count === undefined || value.kind !== 'scalar' || value.type?.library !== DURATION_TYPE || value.type.decl)
    return undefined;
  return count === 0 ? '0s' : (count < 0 ? '-' : '') + spell(Math.abs(count));
}

function spell(count: number): string {
  if (count < 1e3) return `${count}ns`;
  if (count < 1e6) return `${count / 1e3}µs`;
  if (count < 1e9) return `${count / 1e6}ms`;
  const [hours, minutes] = [Math.floor(count / 3600e9), Math.floor(count / 60e9)];
  const seconds = ((count % 60e9) / 1e9).toFixed(9).replace(/\.?0+$/, '');
  return `${hours > 0 ? `${hours}h` : ''}${minutes > 0 ? `${minutes % 60}m` : ''}${seconds}s`;
}
