import { serveJobs } from "../threads/serve-jobs.js";
import { compileStylesheet } from "./compile-stylesheet.js";
import { transformDocument, transformRecords } from "./run-stylesheet.js";
import { sealSandbox } from "./sandbox.js";
import type { XsltJobs } from "./xslt-jobs.js";

sealSandbox();
serveJobs<XsltJobs>({ compile: compileStylesheet, transformDocument, transformRecords });
