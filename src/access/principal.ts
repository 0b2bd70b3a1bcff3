import { RowgateError } from "../errors.js";
import { describeReach, isAllowed, type Reach, type Restriction, reachesConfiguration } from "./allow-patterns.js";

/** Whose rights a call has. */
export interface Principal {
  /** Shown in logs. */
  readonly name: string;
  /** Absent for the local account and for ROWGATE_TOKEN. */
  readonly tokenId?: number | undefined;
  /** Absent for an administrator. */
  readonly allow?: readonly string[] | undefined;
  /** The record that its token stands for. */
  readonly record?: { readonly object: string; readonly id: string } | undefined;
}

const readOperations = ["Search", "ListWhere", "SmartSearch", "Select", "Summary"];
const readableTemplates = ["ImportFileTemplate", "ImportFileMap", "MessageTemplate"];

/** The built-in classes in which any caller can follow its own work. */
const followedClasses = [
  "ImportFile",
  "ImportFileQueue",
  "ImportFileProblem",
  "ImportLog",
  "Queue",
  "Schedule",
  "ServiceRequest",
];

/** They tell a caller only of its own rights. */
const openOperations = ["Token/Current", "ImportFile/ClassList"];

type ClassName = Pick<Reach, "className" | "builtIn">;

export function canRead({ allow }: Principal, target: ClassName): boolean {
  return !allow || isAllowed(allow, { ...target, operations: readOperations });
}

/** Whether the principal sees only its own records of this class. */
export function seesOnlyOwn(principal: Principal, target: ClassName): boolean {
  return target.builtIn && followedClasses.includes(target.className) && !canRead(principal, target);
}

export function rightsOf(principal: Principal): Restriction {
  const { name, allow } = principal;
  return (reach) => {
    if (!allow || (reach.builtIn && openOperations.includes(describeReach(reach)))) return;
    const isRead = reach.operations.some((operation) => readOperations.includes(operation) || operation === "History");
    const isForAdministrators = reachesConfiguration(reach) || (reach.builtIn && reach.className === "Token");
    if (isForAdministrators && !(isRead && readableTemplates.includes(reach.className)))
      throw needsAdministrator(describeReach(reach));
    if (isAllowed(allow, reach) || (isRead && seesOnlyOwn(principal, reach))) return;
    throw new RowgateError("not_allowed", {
      message: `The token "${name}" does not allow ${describeReach(reach)}.`,
      hint: `Use a token made with --allow ${describeReach(reach)}.`,
    });
  };
}

export function needsAdministrator(action: string): RowgateError {
  return new RowgateError("not_allowed", { message: `${action} needs an administrator's token.` });
}

/** Runs, queued calls and schedules go on with the rights of whoever started them, so only they can steer them. */
export function requireOwner(principal: Principal, ownerTokenId: number | null, work: string): void {
  if (!principal.allow || principal.tokenId === ownerTokenId) return;
  throw new RowgateError("not_allowed", {
    message: `${work} was started by someone else.`,
    hint: "Ask them, or an administrator.",
  });
}
