import type { SourceLocation } from '../errors';

export interface TextNode {
  readonly type: 'text';
  readonly text: string;
  /** The place of a character of the text. */
  locate(offset: number): SourceLocation | undefined;
}

export interface Branch {
  /** Absent for `<otherwise>`. */
  readonly test?: string;
  readonly children: readonly SqlNode[];
  readonly location?: SourceLocation;
}

/** `<choose>`, and `<if>` as a choice of one. */
export interface ChooseNode {
  readonly type: 'choose';
  readonly branches: readonly Branch[];
}

/** `<trim>`, `<where>` and `<set>`. */
export interface TrimNode {
  readonly type: 'trim';
  readonly prefix: string;
  readonly suffix: string;
  readonly prefixOverrides: readonly string[];
  readonly suffixOverrides: readonly string[];
  readonly children: readonly SqlNode[];
  readonly location?: SourceLocation;
}

export interface ForeachNode {
  readonly type: 'foreach';
  readonly collection: string;
  readonly item?: string;
  readonly index?: string;
  readonly open: string;
  readonly separator: string;
  readonly close: string;
  readonly nullable?: boolean;
  readonly children: readonly SqlNode[];
  readonly location?: SourceLocation;
}

export interface BindNode {
  readonly type: 'bind';
  readonly name: string;
  readonly value: string;
  readonly location?: SourceLocation;
}

/** Dynamic SQL, with includes and variables already resolved. */
export type SqlNode = TextNode | ChooseNode | TrimNode | ForeachNode | BindNode;

/** Every node of a tree, parents first. */
export function allNodes(nodes: readonly SqlNode[]): SqlNode[] {
  return nodes.flatMap((node) => {
    if (node.type === 'choose') return [node, ...node.branches.flatMap((branch) => allNodes(branch.children))];
    return 'children' in node ? [node, ...allNodes(node.children)] : [node];
  });
}
