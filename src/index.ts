export type { DebugOptions } from './debug/debug.ts';
export { debugCase } from './debug/debug.ts';
export type { Cursor, ListedCase, Position } from './model/cases.ts';
export type {
  Granularity,
  LeftOut,
  Note,
  Reason,
  SelectedCase,
  SelectedPackage,
  Selection,
  Step,
  Untested,
} from './model/selection.ts';
export { runAffected } from './pipeline/affected.ts';
export { runAt } from './pipeline/at.ts';
export { auditSelection } from './pipeline/audit/audit.ts';
export type { AuditEvent, AuditOptions } from './pipeline/audit/types.ts';
export { runCases } from './pipeline/cases.ts';
export { countExecuting } from './pipeline/executed.ts';
export { listCases } from './pipeline/list.ts';
export { listAffectedPackages } from './pipeline/packages.ts';
export { recordSuite } from './pipeline/record/record.ts';
export { fetchRecording, mergeRecordings, pushRecording } from './pipeline/record/share.ts';
export { openResolver } from './pipeline/resolver.ts';
export { planId } from './pipeline/shard.ts';
export type {
  AffectedOptions,
  CaseName,
  CommonOptions,
  ExecutedFunction,
  FileOptions,
  ListOptions,
  ListWarning,
  RecordOptions,
  Resolver,
  RunOptions,
  SharedRecording,
  ShareOptions,
} from './pipeline/types.ts';
export { explainCase } from './pipeline/why.ts';
export type { Command, Plan, Planned, Shard } from './plan/types.ts';
export type { Audit, Failure, Miss, Why, WhyAnswer } from './report/types.ts';
export type { CaseResult, Outcome, PackageResult, PipelineEvent, Results, RunEvent, Verdict } from './run/types.ts';
export { ToolError } from './support/errors.ts';
export type { WatchEvent, Watcher, WatchOptions, WatchRequest } from './watch/types.ts';
export { watchAffected } from './watch/watch.ts';
