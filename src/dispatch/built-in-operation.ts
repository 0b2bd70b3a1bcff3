import { z } from "zod";
import { problemsOf } from "../errors.js";
import { bindParameters } from "./bind-parameters.js";
import type { CallContext } from "./call-context.js";
import type { Operation, PreparedCall } from "./operation.js";

/** The ID of a record of a built-in class. */
export const idParameter = z.int32().positive();

interface BuiltInDefinition<Schema extends z.ZodObject>
  extends Pick<
    Operation,
    "summary" | "effects" | "commitsItself" | "takesFile" | "repliesWithSecret" | "takesSecrets" | "afterCommit"
  > {
  /** `Class/Operation`. */
  readonly name: string;
  readonly parameters: Schema;
  /** Throws what can be known to be wrong before the call is queued. */
  check?(parameters: z.output<Schema>, context: CallContext): Promise<unknown>;
  run(parameters: z.output<Schema>, context: CallContext): Promise<unknown>;
}

/** An operation of one class whose parameters are declared by a schema. */
export function builtInOperation<Schema extends z.ZodObject>(definition: BuiltInDefinition<Schema>): Operation {
  const { name: fullName, parameters, run, check, ...details } = definition;
  const [className = "", name = ""] = fullName.split("/");
  return {
    ...details,
    className,
    name,
    parameters,
    takesOthers: parameters.def.catchall !== undefined,
    parameterNames: Object.keys(parameters.shape),
    async prepare(shape): Promise<PreparedCall> {
      const parse = bindParameters(fullName, parameters, shape);
      return {
        run: (values, context) => run(parse(values), context),
        async check(values, context) {
          const problems = problemsOf(() => parse(values));
          if (problems.length === 0) await check?.(parse(values), context);
          return problems;
        },
      };
    },
  };
}
