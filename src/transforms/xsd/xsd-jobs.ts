export interface SchemaProblem {
  line: number | null;
  message: string;
}

/** What the XSD worker does. Both throw "bad_template" for a broken schema. */
export interface XsdJobs {
  check(schemaName: string): void;
  validate(schemaName: string, sourceName: string, xml: string): SchemaProblem[];
}

export interface XsdHost {
  readDocument(name: string): Promise<string | undefined>;
}
