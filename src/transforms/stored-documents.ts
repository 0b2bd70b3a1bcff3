/** Stored stylesheets or schemas by name; all that an xsl:import/include, document(), xs:include or xs:import can reach. */
export interface StoredDocuments {
  /** A name that one document gives for another may hold `/`, but never starts with it and has no `..` part. */
  read(name: string): Promise<string | undefined>;
}
