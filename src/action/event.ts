import { readFileSync } from 'node:fs';

/** What the choice of a base needs to know of the event. A field that the payload lacks is absent. */
export interface WorkflowEvent {
  name: string;
  /** The commit that GitHub made or chose for the run. */
  sha?: string;
  /** For a pull request or a merge group: the branch that it goes into. */
  baseBranch?: string;
  /** The commit of that branch, as far as the event knows. For a push, the old tip. */
  baseSha?: string;
  /** For a pull request: the tip of its own branch. */
  head?: string;
  /** For a push: the ref and its old tip. */
  ref?: string;
  before?: string;
  defaultBranch?: string;
}

/** Reads the event from GitHub's variables and payload file. */
export function readEvent(env: NodeJS.ProcessEnv): WorkflowEvent {
  const payload = readPayload(env.GITHUB_EVENT_PATH);
  const text = (...keys: string[]): string | undefined => {
    const value = keys.reduce((parent, key) => (parent as Record<string, unknown> | undefined)?.[key], payload);
    return typeof value === 'string' && value !== '' ? value : undefined;
  };
  const baseRef = text('merge_group', 'base_ref') ?? text('pull_request', 'base', 'ref') ?? env.GITHUB_BASE_REF;
  return {
    name: env.GITHUB_EVENT_NAME || 'unknown',
    sha: env.GITHUB_SHA,
    baseBranch: baseRef?.replace(/^refs\/heads\//, '') || undefined,
    baseSha: text('merge_group', 'base_sha') ?? text('pull_request', 'base', 'sha') ?? text('before'),
    head: text('pull_request', 'head', 'sha'),
    ref: (env.GITHUB_EVENT_NAME === 'push' && text('ref')) || env.GITHUB_REF,
    before: text('before'),
    defaultBranch: text('repository', 'default_branch'),
  };
}

function readPayload(file: string | undefined): unknown {
  try {
    return JSON.parse(readFileSync(file ?? '', 'utf8'));
  } catch {
    // Without the payload's facts, the base is unknown and everything runs.
    return undefined;
  }
}
