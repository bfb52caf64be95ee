import { isDeepStrictEqual } from 'node:util';
import { sparseGoFiles } from '../git/changes.ts';
import type { Repository } from '../git/repository.ts';
import type { Checkout } from '../pipeline/comparison.ts';
import { LastFailures } from '../pipeline/failures.ts';
import { openProject, surroundings } from '../pipeline/project.ts';
import { recordingFileOf } from '../pipeline/recording.ts';
import type { AffectedOptions } from '../pipeline/types.ts';
import type { RecordingFile } from '../recording/store.ts';
import { Cache } from '../support/cache.ts';
import { once } from '../support/collections.ts';
import { readEnvironment } from '../toolchain/go.ts';
import type { GoEnvironment } from '../toolchain/types.ts';

/** Opens the project anew for each run, and keeps in memory what a save leaves as it was. */
export class Checkouts {
  readonly repository: Repository;
  readonly failures: LastFailures;
  private readonly cache: Cache;
  private go: GoEnvironment | undefined;
  private file: RecordingFile | undefined;

  constructor(repository: Repository, options: AffectedOptions) {
    this.repository = repository;
    this.failures = new LastFailures(repository);
    this.cache = new Cache(surroundings(options).env);
  }

  /** A go.mod or go.work may have chosen another toolchain. */
  forgetToolchain(): void {
    this.go = undefined;
  }

  async open(options: AffectedOptions, moduleFiles: string[]): Promise<Checkout> {
    const { repository, failures, cache } = this;
    cache.keepInMemory();
    this.go ??= await readEnvironment(surroundings(options));
    const project = await openProject(
      repository.root,
      options,
      async () => moduleFiles,
      Promise.resolve(this.go),
      cache,
    );
    const file = recordingFileOf(options.recording || undefined, repository, project);
    if (!this.file || !isDeepStrictEqual(this.file.setting, file.setting)) this.file = file;
    const sparseFiles = once(() => sparseGoFiles(repository));
    return { repository, project: { ...project, sparseFiles }, file: this.file, failures };
  }
}
