import { z } from "zod";
import { toRowgateError } from "../database/database-errors.js";
import { bindParameters } from "../dispatch/bind-parameters.js";
import type { Operation, PreparedCall } from "../dispatch/operation.js";
import { failed, type Outcome } from "../dispatch/outcome.js";
import { problemsOf, RowgateError, resultOrProblem } from "../errors.js";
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
        const parsed = rows.map(({ values }) => resultOrProblem(() => parse(values)));
        const good = parsed.flatMap((each) => (each instanceof RowgateError ? [] : [each]));
        const results = good.length > 0 ? await invoke((given) => plugin.runMany?.(good, given), context) : [];
        let next = 0;
        return parsed.map((each): Outcome => {
          if (each instanceof RowgateError) return failed(each);
          const error = Array.isArray(results) ? results[next++] : undefined;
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
