import type { RecipeSpec } from "../../api/recipe.ts";
import type { Step } from "../../api/step.ts";
import { formatCycle, topologicalSort } from "../../base/graph.ts";
import { didYouMean } from "../../values/suggest.ts";
import {
  errorAt,
  type Mention,
  mentionsIn,
  mentionsOfStep,
  type Path,
  type StepFinding,
  type StepReader,
} from "./mentions.ts";

/** A step in its place in the graph. */
export interface StepNode {
  name: string;
  step: Step;
  path: Path;
  mentions: Mention[];
  /** The steps that must have ended first. */
  waitsFor: Set<StepNode>;
  /** The steps whose output it takes. */
  reads: Set<StepNode>;
  /** Whether any step takes its output. */
  isRead: boolean;
}

/** A list of steps in an order in which they can run, and what is wrong with their names and dependencies. */
export interface Outline {
  nodes: StepNode[];
  findings: StepFinding[];
}

/** Works out what waits for what. `earlier` holds steps that have all ended by then, and can be named. */
export function outlineSteps(
  steps: readonly Step[],
  at: Path,
  reader: StepReader,
  earlier: readonly StepNode[] = [],
): Outline {
  const findings: StepFinding[] = [];
  const byName = new Map(earlier.map((node) => [node.name, node]));
  const prefix = at.at(-1) === "validate" ? "validate" : "step";

  const nodes = steps.map((step, index): StepNode => {
    const path = [...at, index];
    const read = mentionsOfStep(step, path, reader);
    const name = step.name ?? `${prefix}-${index + 1}`;
    const node: StepNode = { name, step, path, ...read, waitsFor: new Set(), reads: new Set(), isRead: false };

    findings.push(...read.findings);
    if (byName.has(name)) findings.push(errorAt([...path, "name"], `another step is called "${name}"`));
    else byName.set(name, node);
    return node;
  });

  for (const [index, node] of nodes.entries()) findings.push(...link(node, nodes[index - 1], byName));

  const { order, cycle } = topologicalSort(nodes, (node) => node.waitsFor);
  if (cycle) findings.push(cycleFinding(cycle));

  const own = new Set(nodes);
  return { nodes: cycle ? nodes : order.filter((node) => own.has(node)), findings };
}

function link(node: StepNode, previous: StepNode | undefined, byName: ReadonlyMap<string, StepNode>): StepFinding[] {
  const findings: StepFinding[] = [];
  const find = (name: string, path: Path) => {
    const found = byName.get(name);
    if (!found) findings.push(errorAt(path, `there is no step "${name}"${didYouMean(name, byName.keys())}`));
    return found;
  };

  const needed = node.step.needs?.map((name, index) => find(name, [...node.path, "needs", index])) ?? [previous];
  for (const other of needed) if (other) node.waitsFor.add(other);

  for (const { subject, path } of node.mentions) {
    const other = subject.kind === "step" ? find(subject.name, path) : undefined;
    if (subject.kind !== "step" || !other) continue;

    other.isRead ||= subject.fact === "output";
    // An undo runs after its own step, and may use what that printed.
    if (other === node && path[node.path.length] === "undo") continue;

    node.waitsFor.add(other);
    if (subject.fact === "output") node.reads.add(other);
  }
  return findings;
}

function cycleFinding(cycle: StepNode[]): StepFinding {
  const [first] = cycle;
  const hint = cycle.some(({ step }) => !step.needs) ? "; a step without needs waits for the one before it" : "";
  const names = formatCycle(cycle.map(({ name }) => name));
  return errorAt(first?.path ?? [], `steps wait for each other: ${names}${hint}`);
}

/** The computed variables in an order in which each comes after those that its command names. */
export function outlineVariables({ variables = {} }: Pick<RecipeSpec, "variables">): {
  order: string[];
  findings: StepFinding[];
} {
  const computed = Object.keys(variables).filter((name) => variables[name]?.command !== undefined);
  const named = (name: string) =>
    mentionsIn(variables[name]?.command, []).mentions.flatMap(({ subject }) =>
      subject.kind === "variable" && computed.includes(subject.name) ? [subject.name] : [],
    );

  const { order, cycle } = topologicalSort(computed, named);
  if (!cycle) return { order, findings: [] };

  const path = ["spec", "variables", cycle[0] ?? "", "command"];
  return { order: [], findings: [errorAt(path, `variables are computed from each other: ${formatCycle(cycle)}`)] };
}

/** The steps that `tags` and `only` pick, with those whose output they take. Undefined picks all. */
export function pickSteps(
  nodes: readonly StepNode[],
  { tags = [], only = [] }: { tags?: readonly string[] | undefined; only?: readonly string[] | undefined },
): Set<StepNode> | undefined {
  if (tags.length + only.length === 0) return undefined;

  const isPicked = ({ name, step }: StepNode) => only.includes(name) || step.tags?.some((tag) => tags.includes(tag));
  const picked = new Set(nodes.filter(isPicked));
  for (const node of picked) for (const source of node.reads) picked.add(source);
  return picked;
}
