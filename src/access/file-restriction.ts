import { RowgateError } from "../errors.js";
import { listNames } from "../signatures/names.js";
import type { Template } from "../templates/template.js";
import { describeReach, isAllowed, type Restriction, reachesConfiguration } from "./allow-patterns.js";

const withoutTemplate = ["*/Save", "Message/Save", "Attachment/Save"];

/**
 * What the rows of a file may call. Where `fileNamesCalls` is false, the template has spelt out every call, so only an
 * `Allow` of its own narrows them.
 */
export function fileRestriction(template: Template, fileNamesCalls: boolean, isPackage: boolean): Restriction {
  const { Allow, Class, Operation = "Save" } = template;
  const implied = Class === undefined ? withoutTemplate : [`${Class}/${Operation}`];
  const allowed = Allow ?? (fileNamesCalls && !isPackage ? implied : undefined);
  return (reach) => {
    if (reach.builtIn && reach.className === "Token") throw refusal(`No file can call ${describeReach(reach)}.`);
    if (reachesConfiguration(reach) && !isPackage) {
      throw refusal(`Only a package can call ${describeReach(reach)}.`, "Install it with rowgate install.");
    }
    if (reach.shadows && fileNamesCalls && !isPackage) {
      const message = `"${reach.className}" is a built-in class, and also one of your tables.`;
      throw new RowgateError("ambiguous_name", {
        message,
        hint: `Write ${reach.shadows} or rowgate.${reach.className}.`,
      });
    }
    if (!allowed || isAllowed(allowed, reach)) return;
    throw refusal(
      `${describeReach(reach)} is not allowed: this file may call only ${listNames(allowed)}.`,
      "If it is meant, add it to the template's Allow.",
    );
  };
}

function refusal(message: string, hint?: string): RowgateError {
  return new RowgateError("not_allowed", { message, hint });
}
