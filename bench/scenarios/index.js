import { csv } from "./csv.js";

export const scenarios = { csv };
