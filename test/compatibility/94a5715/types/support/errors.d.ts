/** The tool could not do its job. The message is one line that names the cause and the remedy. */
export declare class ToolError extends Error {
  readonly name = 'ToolError';
}
