import { childrenOf, classOfItem, isItem } from "../../imports/engines/item-tree.js";
import { usedColumns } from "../../runs/call-plan.js";
import type { TablePlan } from "../../runs/run-plan.js";
import type { ItemNode } from "../../signatures/call.js";
import { looseName } from "../../signatures/names.js";
import { type Cell, cellText } from "../../values/cell.js";
import type { Convention } from "../../values/convention.js";
import type { FailedRow } from "../read-failed-rows.js";

/** One use of a piece of a row's text. */
export interface Field {
  /** Its column, or its path inside an item, as in `Address/Since`. */
  readonly place: string;
  readonly text: string;
  /** Shared by the values from which one convention was decided. */
  readonly group: string;
  /** Absent where the text is matched, translated or looked up as it is spelled. */
  readonly destination:
    | { readonly className: string; readonly name: string; readonly convention: Convention }
    | undefined;
}

/** The item that a row of the Xml engine holds. */
export function itemOf({ cells }: FailedRow): ItemNode {
  return JSON.parse(cellText(cells[0] ?? ""));
}

export function fieldReader(table: TablePlan, tableIndex: number): (row: FailedRow) => Field[] {
  const { conventions, columns } = table;
  if (conventions) return (row) => itemFields(itemOf(row), "", conventions);
  const plan = table.calls ?? table.sheetCalls;
  if (!plan) return () => [];
  const { parameters } = plan.shape;
  const uses = plan.rules.flatMap((rule, index) => {
    const { name = "", convention, lookup } = parameters[index] ?? {};
    const isConverted = !lookup && !rule.translate && rule.pattern === undefined;
    return [...usedColumns({ rules: [rule] })].map((at, order) => ({
      at,
      name,
      convention: isConverted && order === 0 ? convention : undefined,
    }));
  });
  const classAt = uses.find(({ name }) => looseName(name) === "classname")?.at ?? -1;
  const classOf = (cells: readonly Cell[]): string => plan.shape.className || cellText(cells[classAt] ?? "");
  return ({ cells }) =>
    uses.flatMap(({ at, name, convention }) => {
      const text = cells[at];
      if (typeof text !== "string" || text === "") return [];
      const destination = convention && { className: classOf(cells), name, convention };
      return { place: columns[at] ?? "", text, group: `${tableIndex}/${at}`, destination };
    });
}

function itemFields(node: ItemNode, path: string, conventions: Readonly<Record<string, Convention>>): Field[] {
  const className = isItem(node) ? classOfItem(node) : node.name;
  const field = (name: string, text: string): Field => {
    const group = `${node.name}.${name}`;
    const convention = conventions[group];
    return { place: path + name, text, group, destination: convention && { className, name, convention } };
  };
  return [
    ...Object.entries(node.attributes ?? {}).map(([name, text]) => field(name, text)),
    ...childrenOf(node).flatMap((child) =>
      typeof child.content === "string" && !child.attributes
        ? field(child.name, child.content)
        : itemFields(child, `${path}${child.name}/`, conventions),
    ),
  ];
}
