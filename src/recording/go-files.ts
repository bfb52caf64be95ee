// The Go files that exist only in the overlay, made from those in go/recorder.

import EMBEDDED from '../../go/recorder/embedded.go';
import LOGS from '../../go/recorder/logs.go';
import RECORDER from '../../go/recorder/recorder.go';
import COUNTERS from '../../go/recorder/template/counters.go';
import STARTER from '../../go/recorder/template/starter.go';
import type { NameVisibility } from '../program/program.ts';

/** Starts the name of each file and folder that the overlay adds. Go takes a package's files in the order of their names. */
export const ADDED = '0--affectedtests';

/** By path from a module's folder. */
export const RECORDER_FILES = {
  [`${ADDED}/recorder.go`]: RECORDER,
  [`${ADDED}/logs.go`]: LOGS,
  [`${ADDED}/embedded.go`]: EMBEDDED,
};

/** The counters of one package's source, tests or external tests. */
export interface Counters {
  packageName: string;
  view: NameVisibility;
  dir: string;
  blocks: number;
  /** These files start the recorder, unless others have. */
  starts: boolean;
  /** By variable under `//go:embed`, and then by name, the true content of its files that the overlay replaces. */
  embedded: Map<string, Map<string, Buffer>>;
}

export function countersFile({ packageName, view, dir, blocks, starts, embedded }: Counters): string {
  const counters = filled(COUNTERS.replaceAll('_view', `_${view}`), packageName, {
    placeholderBlocks: String(blocks),
    placeholderDir: literalOf(dir),
  });
  const restores = [...embedded].map(([variable, files]) => {
    const texts = [...files].map(([name, content]) => `${literalOf(name)}: ${literalOf(content)}`);
    return `_${view}Restore(&${variable}, map[string]string{${texts.join(', ')}}, "${ADDED}")`;
  });
  return counters + [...(starts ? [`_${view}Start()`] : []), ...restores].map((call) => `var _ = ${call}\n`).join('');
}

/** Links the recorder into one test binary. `module` is the path of its module. */
export function starterFile(packageName: string, name: string, copies: string, module: string): string {
  return filled(STARTER, packageName, {
    '"affectedtests/recorder"': literalOf(`${module}/${ADDED}`),
    placeholderName: literalOf(name),
    placeholderCopies: literalOf(copies),
  });
}

function filled(template: string, packageName: string, values: Record<string, string>): string {
  const clause = 'package template';
  return Object.entries(values).reduce(
    (text, [placeholder, value]) => text.replace(placeholder, () => value),
    `package ${packageName}${template.slice(template.indexOf(clause) + clause.length)}`,
  );
}

function literalOf(content: string | Buffer): string {
  const escaped = (byte: string): string => `\\x${byte.charCodeAt(0).toString(16).padStart(2, '0')}`;
  const bytes = Buffer.from(content).toString('latin1');
  return `"${bytes.replace(/[^ -~]|["\\]/g, escaped)}"`;
}
