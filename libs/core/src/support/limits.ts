/** Bounds on what is parsed, all far above real use. Past one, the input is refused. */
export const LIMITS = {
  fileBytes: 8 * 1024 * 1024,
  tagsPerFile: 200_000,
  /** A load stops looking for more once it has found this many. */
  faults: 500,
  /** Result maps that lead to or extend one another in a row. */
  resultMapChain: 400,
  /** Of XML elements, includes and expressions. */
  nestingDepth: 100,
  /** What one statement may grow to through `<include>` and properties. */
  expandedNodes: 50_000,
  expandedCharacters: 8 * 1024 * 1024,
  expressionLength: 4_000,
  /** Both wire protocols count parameters in 16 bits. */
  parameters: 65_535,
} as const;
