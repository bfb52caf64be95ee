// Compiles only while a program written against the types in ./types compiles against today's.
import type * as Now from 'affected-tests';
import type * as Then from './types/index.js';

type Scalar = string | number | boolean | undefined;
/** `insight` was declared to be no part of the API. */
type Public<T> = T extends Scalar
  ? T
  : T extends (infer E)[]
    ? Public<E>[]
    : { [K in keyof T as Exclude<K, 'insight'>]: Public<T[K]> };
/** With no field optional, so that one which has gone is noticed. */
type Full<T> = T extends Scalar ? T : { [K in keyof T]-?: Full<NonNullable<T[K]>> };
type Both<T> = [T, Full<T>];

/** What the API gives may gain fields. */
type Gives<New extends Old, Old> = [New, Old];
/** What it takes may gain optional ones. The events of `onEvent` are checked apart. */
type Takes<New, Old extends New, Keys extends keyof New> = [New, Old, Keys];
/** New kinds of event may appear. */
type Known<New, Old extends { type: string }> = Extract<New, { type: Old['type'] }>;

export type Checks = [
  Gives<Both<Now.Audit>, Both<Public<Then.Audit>>>,
  Gives<Both<Now.CaseResult>, Both<Public<Then.CaseResult>>>,
  Gives<Both<Now.Command>, Both<Public<Then.Command>>>,
  Gives<Both<Now.Failure>, Both<Public<Then.Failure>>>,
  Gives<Both<Now.Granularity>, Both<Public<Then.Granularity>>>,
  Gives<Both<Now.ListedCase>, Both<Public<Then.ListedCase>>>,
  Gives<Both<Now.Miss>, Both<Public<Then.Miss>>>,
  Gives<Both<Now.Note>, Both<Public<Then.Note>>>,
  Gives<Both<Now.Outcome>, Both<Public<Then.Outcome>>>,
  Gives<Both<Now.PackageResult>, Both<Public<Then.PackageResult>>>,
  Gives<Both<Now.Plan>, Both<Public<Then.Plan>>>,
  Gives<Both<Now.Planned>, Both<Public<Then.Planned>>>,
  Gives<Both<Now.Position>, Both<Public<Then.Position>>>,
  Gives<Both<Now.Reason>, Both<Public<Then.Reason>>>,
  Gives<Both<Now.Results>, Both<Public<Then.Results>>>,
  Gives<Both<Now.SelectedCase>, Both<Public<Then.SelectedCase>>>,
  Gives<Both<Now.SelectedPackage>, Both<Public<Then.SelectedPackage>>>,
  Gives<Both<Now.Selection>, Both<Public<Then.Selection>>>,
  Gives<Both<Now.Step>, Both<Public<Then.Step>>>,
  Gives<Both<Now.Verdict>, Both<Public<Then.Verdict>>>,
  Gives<Both<Known<Now.AuditEvent, Then.AuditEvent>>, Both<Public<Then.AuditEvent>>>,
  Gives<Then.AuditEvent['type'], Now.AuditEvent['type']>,
  Gives<Both<Known<Now.PipelineEvent, Then.PipelineEvent>>, Both<Public<Then.PipelineEvent>>>,
  Gives<Then.PipelineEvent['type'], Now.PipelineEvent['type']>,
  Gives<Both<Known<Now.RunEvent, Then.RunEvent>>, Both<Public<Then.RunEvent>>>,
  Gives<Then.RunEvent['type'], Now.RunEvent['type']>,
  Takes<Now.AffectedOptions, Omit<Then.AffectedOptions, 'onEvent'>, keyof Then.AffectedOptions>,
  Takes<Now.AuditOptions, Omit<Then.AuditOptions, 'onEvent'>, keyof Then.AuditOptions>,
  Takes<Now.CommonOptions, Omit<Then.CommonOptions, 'onEvent'>, keyof Then.CommonOptions>,
  Takes<Now.Cursor, Omit<Then.Cursor, 'onEvent'>, keyof Then.Cursor>,
  Takes<Now.ListOptions, Omit<Then.ListOptions, 'onEvent'>, keyof Then.ListOptions>,
  Takes<Now.RecordOptions, Omit<Then.RecordOptions, 'onEvent'>, keyof Then.RecordOptions>,
  Takes<Now.RunOptions, Omit<Then.RunOptions, 'onEvent'>, keyof Then.RunOptions>,
  Takes<Now.Shard, Omit<Then.Shard, 'onEvent'>, keyof Then.Shard>,
  Gives<typeof Now.auditSelection, (options?: Now.AuditOptions) => Promise<Now.Audit>>,
  Gives<typeof Now.listCases, (options?: Now.ListOptions) => Promise<Now.ListedCase[]>>,
  Gives<typeof Now.recordSuite, (options?: Now.RecordOptions) => Promise<Now.Outcome>>,
  Gives<typeof Now.runAffected, (options?: Now.AffectedOptions) => Promise<Now.Outcome>>,
  Gives<typeof Now.runAt, (cursor: Now.Cursor, options?: Now.RunOptions) => Promise<Now.Outcome>>,
  Gives<typeof Now.ToolError, new (message: string) => Then.ToolError>,
];
