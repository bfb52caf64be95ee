export interface CheckoutOptions {
  /** Without git's variables for the user's repository. */
  env: NodeJS.ProcessEnv;
  signal?: AbortSignal;
  warn(text: string): void;
}
