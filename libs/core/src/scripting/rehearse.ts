import type { BoundSql } from '../sql/bound-sql';
import type { RenderTarget } from './render-context';
import type { ChooseNode, SqlNode } from './sql-node';
import type { Template } from './template';

/** One way through a statement's dynamic SQL. */
export interface SqlVariant extends BoundSql {
  /** The `${}` expressions on this way. Their text is unknown, and is left out of the SQL. */
  readonly substitutions: readonly string[];
}

type Plan = ReadonlyMap<object, number>;

/** For each branch, the choices that lead to it. */
function plansOf(nodes: readonly SqlNode[], path: Plan): Plan[] {
  return nodes.flatMap((node) => {
    if (node.type !== 'choose') return 'children' in node ? plansOf(node.children, path) : [];
    return node.branches.flatMap((branch, index) => {
      const plan = new Map(path).set(node, index);
      return [plan, ...plansOf(branch.children, plan)];
    });
  });
}

/** Ways through a template that between them take every branch: all first branches, then each of the others. */
export function rehearse(template: Template, target: RenderTarget): SqlVariant[] {
  const variants = new Map<string, SqlVariant>();
  const plans = plansOf(template.nodes, new Map()).filter((plan) => [...plan.values()].some((index) => index > 0));
  for (const plan of [new Map<ChooseNode, number>(), ...plans]) {
    const substitutions: string[] = [];
    const bound = template.rehearse(target, {
      choose: (choice) => plan.get(choice) ?? 0,
      substitute: (expression) => substitutions.push(expression),
    });
    variants.set(bound.sql, { ...bound, substitutions: [...new Set(substitutions)] });
  }
  return [...variants.values()];
}
