import { apply } from "./apply.js";
import { badRows } from "./bad-rows.js";
import { csv } from "./csv.js";
import { formats } from "./formats.js";
import { growth } from "./growth.js";
import { loans } from "./loans.js";
import { search } from "./search.js";
import { sftp } from "./sftp.js";
import { start } from "./start.js";
import { upload } from "./upload.js";

export const scenarios = { csv, "bad-rows": badRows, formats, apply, growth, start, search, loans, upload, sftp };
