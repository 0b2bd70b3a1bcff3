import { csv } from "./csv.js";
import { loans } from "./loans.js";

export const scenarios = { csv, loans };
