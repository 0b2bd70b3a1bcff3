import { createContext } from "preact";
import { useContext } from "preact/hooks";
import { get } from "./call.js";
import { looseName } from "./loose-name.js";
import type { List, ListedClass } from "./replies.js";

interface Grants {
  readonly name: string;
  readonly isAdministrator: boolean;
  readonly classes: readonly ListedClass[];
}

/** Who is signed in, and what they can reach. */
export interface Access extends Grants {
  can(call: string): boolean;
  findClass(name: string): ListedClass | undefined;
  /** For when tables may have been made. */
  reload(): void;
}

export async function readGrants(signal: AbortSignal): Promise<Grants> {
  const [{ Token, Allow }, { Items }] = await Promise.all([
    get<{ Token: string; Allow: string[] | null }>("Token/Current", {}, { signal }),
    get<List<ListedClass>>("ImportFile/ClassList", {}, { signal }),
  ]);
  return { name: Token, isAdministrator: Allow === null, classes: Items };
}

export function accessOf(grants: Grants, reload: () => void): Access {
  const { classes } = grants;
  const calls = new Set(classes.flatMap(({ Class, Operations }) => Operations.map((name) => `${Class}/${name}`)));
  return {
    ...grants,
    reload,
    can: (call) => calls.has(call),
    findClass: (name) =>
      classes.find(({ Class }) => Class === name) ?? classes.find(({ Class }) => looseName(Class) === looseName(name)),
  };
}

export const AccessContext = createContext(accessOf({ name: "", isAdministrator: false, classes: [] }, () => {}));

export const useAccess = (): Access => useContext(AccessContext);
