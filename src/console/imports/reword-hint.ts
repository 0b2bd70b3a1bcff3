import type { Problem } from "../api/call.js";

/** `DateFormat` or `date-format` as `Date format`. */
export function settingLabel(name: string): string {
  const words = name.replace(/(?<=[a-z])(?=[A-Z])|-/g, " ").toLowerCase();
  return words.charAt(0).toUpperCase() + words.slice(1);
}

/** The engine's advice names flags of the command line, which are fields here. */
export function rewordHint(text: string): string {
  return text
    .replace(/ \(Source\.\w+ in a template\)/g, "")
    .replace(/\b(P|p)ass (?=--)/g, (_, first) => (first === "P" ? "Set " : "set "))
    .replace(/(?<=(--[a-z-]+) .+ or )\1 /g, "")
    .replace(/(?<=[Ss]et --[a-z-]+) (?!with |if |or )/g, " to ")
    .replace(/(?<= )--([a-z][a-z-]+)/g, (_, flag) => `“${settingLabel(flag)}”`);
}

export const rewordProblem = (problem: Problem | null | undefined): Problem | undefined =>
  problem ? { ...problem, Hint: problem.Hint && rewordHint(problem.Hint) } : undefined;
