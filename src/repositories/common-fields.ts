import { z } from "zod";
import { name, text, wholeNumber } from "../templates/field-types.js";
import { secondsInDay } from "../values/dates/calendar.js";
import { defaultStallSeconds } from "./stall-guard.js";

/** A FileObject's `Timeout`. */
export const timeoutField = z.coerce
  .number("it must be a number of seconds")
  .positive("it must be more than 0 seconds")
  .max(secondsInDay, "it must be a day at most")
  .default(defaultStallSeconds);

/** Appears in messages and in a file's location, so it may hold no secret. */
export const endpointField = name.pipe(
  z
    .string()
    .regex(/^https?:\/\/[^@?#\s]+$/i, "it must be an http:// or https:// address, with no user name or query")
    .refine(URL.canParse, "it is not an address"),
);

export const portField = wholeNumber.min(1).max(65_535);

export const rootField = text.default("/");
