import type { ListedCase } from '../resolver/types.ts';
import type { ListOptions } from './types.ts';
/** Every case, each parent before its children. It needs no git repository. */
export declare function listCases(options?: ListOptions): Promise<ListedCase[]>;
