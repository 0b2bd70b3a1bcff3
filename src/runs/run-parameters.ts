import { z } from "zod";

export const runPacing = {
  Limit: z
    .int("it must be a whole number")
    .min(1, "it must be 1 or more")
    .optional()
    .describe("Try only the first rows."),
  Rate: z.number().min(0.01, "it must be 0.01 or more").optional().describe("The most rows a second."),
};

export const dryRunParameter = z.boolean().optional().describe("Only show what would happen.");
