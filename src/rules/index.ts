import { buildRule } from './build.ts';
import { editedRule } from './edited.ts';
import { embeddedRule } from './embedded.ts';
import { fileRule } from './file.ts';
import { importsRule } from './imports.ts';
import { leakedStateRule } from './leaked-state.ts';
import { moduleRule } from './module.ts';
import { nativeRule } from './native.ts';
import { packageRule } from './package.ts';
import { programRule } from './program.ts';
import { reachRule } from './reach.ts';
import type { Rule } from './rule.ts';
import { settingsRule } from './settings.ts';
import { startUpRule } from './start-up.ts';
import { submoduleRule } from './submodule.ts';
import { unknownPathRule } from './unknown-path.ts';
import { unreadableRule } from './unreadable.ts';

/** Every rule, in the order in which they are applied. The first reason that a case gets is the one shown. */
export const RULES: Rule[] = [
  settingsRule,
  packageRule,
  moduleRule,
  submoduleRule,
  nativeRule,
  embeddedRule,
  importsRule,
  startUpRule,
  editedRule,
  reachRule,
  buildRule,
  unreadableRule,
  programRule,
  fileRule,
  unknownPathRule,
  leakedStateRule,
];
