import { wordSet } from '../support/text.ts';

/** What `git rev-parse --local-env-vars` prints. Asking would cost a process, and `at` and `list` need no git. */
const LOCAL_VARIABLES = wordSet(`GIT_ALTERNATE_OBJECT_DIRECTORIES GIT_COMMON_DIR GIT_CONFIG GIT_CONFIG_COUNT
  GIT_CONFIG_PARAMETERS GIT_DIR GIT_GRAFT_FILE GIT_IMPLICIT_WORK_TREE GIT_INDEX_FILE GIT_INTERNAL_SUPER_PREFIX
  GIT_NO_REPLACE_OBJECTS GIT_OBJECT_DIRECTORY GIT_PREFIX GIT_REPLACE_REF_BASE GIT_SHALLOW_FILE GIT_WORK_TREE`);

/**
 * The environment for all but our own calls of git on the user's repository. Git gives its hooks GIT_DIR and the
 * like, with which a test that runs git in a temporary folder would work on that repository instead.
 */
export function withoutGitVariables(env: NodeJS.ProcessEnv): NodeJS.ProcessEnv {
  const isLocal = (name: string) => LOCAL_VARIABLES.has(process.platform === 'win32' ? name.toUpperCase() : name);
  // On Windows, `process.env` ignores the case of names, and a copy does not.
  if (!Object.keys(env).some(isLocal)) return env;
  return Object.fromEntries(Object.entries(env).filter(([name]) => !isLocal(name)));
}
