/** The bundler and Vitest load a Go file as its text. */
declare module '*.go' {
  const text: string;
  export default text;
}
