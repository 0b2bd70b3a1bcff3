import { stringify } from "yaml";
import type { StoredTemplate } from "../api/replies.js";

export const newTemplateText = `ImportFileTemplate: Partner contacts
Class: Contact
Key: [Email]
# Columns match by name. Map any others as destination: source.
Map:
  FirstName: "{Given name}"
`;

/** The database keeps fields in no useful order. */
const leadingFields = ["Engine", "Class", "Operation", "Signature", "Key", "Source", "Map"];

/** YAML, as a person would have written it: a Map entry that has only a value takes one line. */
export function templateText({ ImportFileTemplate, Definition }: StoredTemplate): string {
  const entries = Object.entries(Definition.Map ?? {}).map(([destination, rule]) => {
    const { Value, ...others } = Object(rule);
    return [destination, Value !== undefined && Object.keys(others).length === 0 ? Value : { Value, ...others }];
  });
  const order = Object.fromEntries(leadingFields.map((name) => [name, undefined]));
  const map = entries.length > 0 ? Object.fromEntries(entries) : undefined;
  return stringify({ ImportFileTemplate, ...order, ...Definition, Map: map }, { lineWidth: 0 });
}
