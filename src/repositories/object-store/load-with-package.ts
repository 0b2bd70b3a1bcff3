import { RowgateError } from "../../errors.js";

/** Loads a module that needs an optional package. */
export async function loadWithPackage<Module>(packageName: string, load: () => Promise<Module>): Promise<Module> {
  try {
    return await load();
  } catch (cause) {
    const isMissing = cause instanceof Error && "code" in cause && cause.code === "ERR_MODULE_NOT_FOUND";
    if (!isMissing || !cause.message.includes(packageName)) throw cause;
    throw new RowgateError("bad_configuration", {
      message: `This type of FileObject needs the package ${packageName}, which is not installed.`,
      hint: `Run "npm install ${packageName}" where Rowgate is installed.`,
      cause,
    });
  }
}
