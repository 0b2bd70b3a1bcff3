import { repositoryPath } from "../repository-path.js";

/** A disk can hold names, such as one with a line break, that no repository path may have. They are left out of listings. */
export function isAddressable(name: string): boolean {
  try {
    return repositoryPath(name) !== "/";
  } catch {
    return false;
  }
}
