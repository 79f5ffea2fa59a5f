import type { SourceLocation } from '../errors';

/** The place that called a decorator factory. `depth` is the number of the library's own frames above it. */
export function callSite(depth: number): () => SourceLocation | undefined {
  const trace: { stack?: string } = {};
  Error.captureStackTrace(trace, callSite);
  return () => {
    const frame = trace.stack?.split('\n')[depth + 1] ?? '';
    const [, file, line, column] = /^\s*at (?:[^(]*? \()?(?:file:\/\/)?(.+?):(\d+):(\d+)\)?$/.exec(frame) ?? [];
    if (!file) return undefined;
    return { file: frame.includes('file://') ? decodeURI(file) : file, line: Number(line), column: Number(column) };
  };
}
