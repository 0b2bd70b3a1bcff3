import { z } from "zod";
import { builtInOperation } from "../dispatch/built-in-operation.js";
import type { Operation } from "../dispatch/operation.js";
import { quoteValue, RowgateError } from "../errors.js";
import { NameIndex, suggestNames } from "../signatures/names.js";
import { readUploadText } from "../templates/parse-template.js";
import { installedVersions, installFromDisk, installPackage } from "./install-package.js";
import { availablePackages } from "./package-folder.js";
import { packageMigration } from "./package-migration.js";

export const packageOperations: readonly Operation[] = [
  packageMigration,

  builtInOperation({
    name: "ImportFile/PackageList",
    summary: "List the packages that can be installed, and those that are.",
    effects: "read",
    parameters: z.object({}),
    async run(_parameters, { session, runtime }) {
      const installed = await installedVersions(session);
      const available = await availablePackages(runtime.settings.packageFolders);
      const others = installed.names.filter((name) => !available.some((each) => each.name === name));
      const Items = [
        ...available,
        ...others.map((name) => ({ name, version: null, description: "", requires: "" })),
      ].map((each) => ({
        Package: each.name,
        Version: each.version,
        Installed: installed.find(each.name) ?? null,
        Requires: each.requires,
        Description: each.description,
      }));
      return { RecordCount: Items.length, RecordStart: 0, Items };
    },
  }),

  builtInOperation({
    name: "ImportFile/PackageInstall",
    summary:
      "Install a package by its name, or from a setup document that comes with the call, after those that it requires.",
    effects: "database",
    commitsItself: true,
    takesFile: true,
    parameters: z.object({ Package: z.string().optional() }),
    async run({ Package: name = "" }, context) {
      const { upload } = context.caller;
      if (upload) return installPackage(upload.name, await readUploadText(upload), context);
      const available = NameIndex.of(await availablePackages(context.runtime.settings.packageFolders));
      const found = available.find(name);
      if (found) return installFromDisk(found, context);
      throw new RowgateError("not_found", {
        message: `There is no package ${quoteValue(name)}.`,
        hint: suggestNames(name, available.names),
      });
    },
  }),
];
