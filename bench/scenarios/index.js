import { csv } from "./csv.js";
import { loans } from "./loans.js";
import { upload } from "./upload.js";

export const scenarios = { csv, loans, upload };
