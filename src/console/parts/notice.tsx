import type { ComponentChildren } from "preact";
import type { Problem } from "../api/call.js";

export function Notice({ tone, children }: { tone?: "good" | "warn" | "bad"; children: ComponentChildren }) {
  return (
    <div class={`notice ${tone ?? ""}`} role={tone === "bad" ? "alert" : "status"}>
      {children}
    </div>
  );
}

export function ProblemNotice({
  problem,
  children,
}: {
  problem: Problem | null | undefined;
  children?: ComponentChildren;
}) {
  if (!problem) return null;
  return (
    <Notice tone="bad">
      <p>
        <strong>{problem.Message}</strong>
      </p>
      {problem.Hint && <p>{problem.Hint}</p>}
      {children}
    </Notice>
  );
}

export function Warnings({ title, warnings }: { title?: string | undefined; warnings: readonly string[] }) {
  if (warnings.length === 0) return null;
  return (
    <Notice tone="warn">
      {title && <strong>{title}</strong>}
      {warnings.map((warning) => (
        <p key={warning}>{warning}</p>
      ))}
    </Notice>
  );
}

export function Empty({ title, children }: { title: string; children?: ComponentChildren }) {
  return (
    <div class="empty">
      <strong>{title}</strong>
      {children && <p>{children}</p>}
    </div>
  );
}
