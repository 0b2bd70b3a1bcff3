import { z } from "zod";
import { toRowgateError } from "../database/database-errors.js";
import { bindParameters } from "../dispatch/bind-parameters.js";
import type { Operation, PreparedCall } from "../dispatch/operation.js";
import { failed, type Outcome } from "../dispatch/outcome.js";
import { problemsOf } from "../errors.js";
import type { OperationPlugin } from "./plugin.js";
import { asRefusal, invoke } from "./plugin-context.js";

export function pluginOperation(plugin: OperationPlugin): Operation {
  const { summary = "", effects = "external", parameters = z.object({}) } = plugin;
  const concurrency = plugin.concurrency ?? (effects === "external" ? 4 : 1);
  const [className = "", name = ""] = plugin.name.split("/");
  return {
    className,
    name,
    summary,
    effects,
    concurrency,
    parameters,
    parameterNames: Object.keys(parameters.shape),
    async prepare(shape): Promise<PreparedCall> {
      const parse = bindParameters(plugin.name, parameters, shape);
      const runMany: PreparedCall["runMany"] = async (rows, context) => {
        const problems = rows.map(({ values }) => problemsOf(() => parse(values))[0]);
        const good = rows.filter((_, index) => !problems[index]).map(({ values }) => parse(values));
        const results = good.length > 0 ? await invoke((given) => plugin.runMany?.(good, given), context) : [];
        let next = 0;
        return problems.map((problem): Outcome => {
          const error = problem ?? (Array.isArray(results) ? results[next++] : undefined);
          return error instanceof Error ? failed(toRowgateError(asRefusal(error, context))) : { status: "Applied" };
        });
      };
      return {
        async run(values, context) {
          const parsed = parse(values);
          return invoke((given) => plugin.run(parsed, given), context);
        },
        concurrency,
        runMany: plugin.runMany && runMany,
        check: async (values) => problemsOf(() => parse(values)),
      };
    },
  };
}
