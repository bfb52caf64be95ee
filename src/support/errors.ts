/** The tool could not do its job. The message is one line that names the cause and the remedy. */
export class ToolError extends Error {
  override readonly name = 'ToolError';
}

/** The file that was asked about does not parse. Go can say more about that than we can. */
export class UnparsedFileError extends ToolError {}
