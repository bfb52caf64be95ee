// The Go files that exist only in the overlay, made from those in go/recorder.

import COLLECTOR from '../../go/recorder/collector/collector.go';
import RECORDER from '../../go/recorder/recorder.go';
import COUNTERS from '../../go/recorder/template/counters.go';
import STARTER from '../../go/recorder/template/starter.go';

/** The folder of the recorder's own packages, in each module. */
export const RECORDER_FOLDER = 'affectedtestsrecorder';

/** By path from that folder. */
export const RECORDER_FILES = { 'recorder.go': RECORDER, 'collector/collector.go': COLLECTOR };

/** The counters of one package's source, tests or external tests. `module` is the path of its module. */
export function countersFile(packageName: string, view: string, dir: string, blocks: number, module: string): string {
  return filled(COUNTERS.replaceAll('_view', `_${view}`), packageName, {
    '"affectedtests/recorder/collector"': JSON.stringify(`${module}/${RECORDER_FOLDER}/collector`),
    placeholderBlocks: String(blocks),
    placeholderDir: JSON.stringify(dir),
  });
}

/** Starts the recorder in one test binary. `modules` are those that it links, its own first. */
export function starterFile(packageName: string, name: string, copies: string, modules: string[]): string {
  const folders = modules.map((module) => `${module}/${RECORDER_FOLDER}`);
  return filled(STARTER, packageName, {
    '"affectedtests/recorder"': JSON.stringify(folders[0]),
    'import _collector "affectedtests/recorder/collector"': folders
      .map((folder, index) => `import _collector${index} ${JSON.stringify(`${folder}/collector`)}`)
      .join('\n'),
    '_collector.Attach': folders.map((_, index) => `_collector${index}.Attach`).join(', '),
    placeholderName: JSON.stringify(name),
    placeholderCopies: JSON.stringify(copies),
  });
}

function filled(template: string, packageName: string, values: Record<string, string>): string {
  const clause = 'package template';
  return Object.entries(values).reduce(
    (text, [placeholder, value]) => text.replace(placeholder, () => value),
    `package ${packageName}${template.slice(template.indexOf(clause) + clause.length)}`,
  );
}
