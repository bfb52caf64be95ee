import type { FrameworkPlugin } from '../evaluator/types.ts';
import { ginkgo } from './ginkgo.ts';
import { gocheck } from './gocheck.ts';
import { testify } from './testify.ts';
import { testing } from './testing.ts';

/** Every framework that the evaluator knows. The first that takes a call walks it. */
export const FRAMEWORKS: readonly FrameworkPlugin[] = [testing, testify, ginkgo, gocheck];
