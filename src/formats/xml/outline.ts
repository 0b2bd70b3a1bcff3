import { formatCount, limitExceeded, limits } from "../limits.js";
import { detach } from "../text/detach.js";
import type { XmlElement } from "./elements.js";

/** All the elements that share one path. */
export interface OutlineNode {
  readonly name: string;
  readonly parent: OutlineNode | undefined;
  readonly children: Map<string, OutlineNode>;
  readonly attributes: Set<string>;
  count: number;
  /** Whether one parent held two of them. */
  repeats: boolean;
  hasText: boolean;
  /** The parent's `count` when one was last seen. */
  seenInParent: number;
}

/** The shape of a document: which paths exist, which repeat and which hold values. */
export class Outline {
  /** In the order in which they first appear, so the root is first. */
  readonly nodes: OutlineNode[] = [];
  readonly #fileName: string;
  readonly #open: OutlineNode[] = [];
  #size = 0;

  constructor(fileName: string) {
    this.#fileName = fileName;
  }

  /** Notes a start tag at `depth`, where the root is 1. */
  noteElement(depth: number, { name, attributes }: XmlElement): OutlineNode {
    const parent = this.#open[depth - 2];
    const node = parent?.children.get(name) ?? this.#add(detach(name), parent);
    node.repeats ||= node.seenInParent === parent?.count;
    node.seenInParent = parent?.count ?? 0;
    node.count++;
    for (const attribute of attributes.keys()) {
      if (node.attributes.has(attribute)) continue;
      this.#grow(attribute);
      node.attributes.add(detach(attribute));
    }
    this.#open[depth - 1] = node;
    return node;
  }

  noteText(depth: number): void {
    const node = this.#open[depth - 1];
    if (node) node.hasText = true;
  }

  #add(name: string, parent: OutlineNode | undefined): OutlineNode {
    this.#grow(name);
    const node: OutlineNode = {
      name,
      parent,
      children: new Map(),
      attributes: new Set(),
      count: 0,
      repeats: false,
      hasText: false,
      seenInParent: 0,
    };
    parent?.children.set(name, node);
    this.nodes.push(node);
    return node;
  }

  /** A very long name counts as several. */
  #grow(name: string): void {
    this.#size += Math.ceil(name.length / 200);
    if (this.#size <= limits.xmlPaths) return;
    throw limitExceeded(this.#fileName, `more than ${formatCount(limits.xmlPaths)} different element paths`);
  }
}

export function namesOf(node: OutlineNode): string[] {
  return node.parent ? [...namesOf(node.parent), node.name] : [node.name];
}

export function pathOf(node: OutlineNode): string {
  return namesOf(node).join("/");
}

export function hasFields(node: OutlineNode): boolean {
  return node.children.size > 0 || node.attributes.size > 0;
}
