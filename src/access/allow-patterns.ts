import { looseName } from "../signatures/names.js";

/** What a call reaches, by the names that it resolved to. */
export interface Reach {
  /** As `Object` columns spell it. */
  readonly className: string;
  readonly builtIn: boolean;
  /** The bare name that reached this built-in class is also that of one of the user's tables. */
  readonly shadows?: string | undefined;
  /** The operation's name, then its aliases. */
  readonly operations: readonly string[];
}

/** Throws if a call may not reach this. */
export type Restriction = (reach: Reach) => void;

/** Whether a pattern such as `Contact/*` or `*` + `/Search` covers the call. A class wildcard never matches a built-in class. */
export function isAllowed(patterns: readonly string[], { className, builtIn, operations }: Reach): boolean {
  const spellings = [className, `${builtIn ? "rowgate" : "public"}.${className}`].map(looseName);
  return patterns.some((pattern) => {
    const [allowedClass = "", allowedOperation = ""] = pattern.split("/").map(looseName);
    const coversClass = allowedClass === "*" ? !builtIn : spellings.includes(allowedClass);
    return coversClass && (allowedOperation === "*" || operations.some((name) => looseName(name) === allowedOperation));
  });
}

export function describeReach({ className, operations }: Reach): string {
  return `${className}/${operations[0]}`;
}

const configurationClasses = [
  "ConfigurationEntry",
  "ImportFileTemplate",
  "ImportFileMap",
  "MessageTemplate",
  "Package",
  "PackageMigration",
  "HostKey",
];

/** Whether the call reads or changes what other calls can do. */
export function reachesConfiguration({ className, builtIn, operations }: Reach): boolean {
  return (
    builtIn &&
    (configurationClasses.includes(className) ||
      operations.some((name) => name === "PackageInstall" || name === "Prune"))
  );
}
