import type { ClassSettings } from "../configuration/entry-types.js";

export interface BuiltInClass extends ClassSettings {
  readonly name: string;
  /** A table or view in the schema `rowgate`. */
  readonly relation: string;
  /** For a view, which has none of its own. */
  readonly primaryKey?: readonly string[];
  /** Its `Object` and `ObjectID` must name a record. */
  readonly attachable?: boolean;
  /** Columns that only Rowgate writes. */
  readonly ownColumns?: readonly string[];
}

export const builtInClasses: readonly BuiltInClass[] = [
  {
    name: "ImportFile",
    relation: "import_file",
    ReadOnly: true,
    HiddenColumns: ["Request", "Template", "Plan", "Signatures", "Series", "TakesTurns"],
  },
  {
    name: "ImportFileQueue",
    relation: "import_file_queue",
    primaryKey: ["ImportFileID", "RowNumber"],
    ReadOnly: true,
    SearchColumns: ["ObjectID", "Signature"],
    HiddenColumns: ["FirstRow", "LastRow", "ObjectIds"],
  },
  { name: "ImportFileProblem", relation: "import_file_problem", ReadOnly: true },
  { name: "ImportLog", relation: "import_log", ReadOnly: true },
  {
    name: "ImportFileTemplate",
    relation: "import_file_template",
    Key: ["ImportFileTemplate"],
  },
  { name: "ImportFileMap", relation: "import_file_map", Key: ["ImportFileTemplateID", "ImportFileMap"] },
  { name: "Attachment", relation: "attachment", attachable: true, HiddenColumns: ["TokenID"] },
  {
    name: "Message",
    relation: "message",
    attachable: true,
    Label: "Subject",
    ownColumns: ["Status", "Error", "MailAccount", "InternetMessageID", "SentDate"],
  },
  {
    name: "MessageRecipient",
    relation: "message_recipient",
    attachable: true,
    Key: ["MessageID", "Object", "ObjectID"],
  },
  { name: "MessageTemplate", relation: "message_template", Key: ["MessageTemplate"] },
  {
    name: "ServiceRequest",
    relation: "service_request",
    ReadOnly: true,
    Label: "Service",
    HiddenColumns: ["PostbackToken", "PostbackSha256"],
  },
  { name: "ServicePostback", relation: "service_postback", ReadOnly: true },
  {
    name: "ConfigurationEntry",
    relation: "configuration_entry",
    Label: "ConfigurationKey",
    HiddenColumns: ["Secrets"],
    Key: ["ConfigurationType", "ConfigurationKey"],
  },
  { name: "Package", relation: "package", Key: ["Package"] },
  { name: "PackageMigration", relation: "package_migration", ReadOnly: true },
  { name: "HostKey", relation: "host_key" },
  { name: "Queue", relation: "queue", ReadOnly: true, HiddenColumns: ["Call"] },
  { name: "Schedule", relation: "schedule", ReadOnly: true, Label: "ScheduleLabel", HiddenColumns: ["Call", "Anchor"] },
  { name: "Token", relation: "token", ReadOnly: true, HiddenColumns: ["Sha256"] },
  { name: "ObjectSubscription", relation: "object_subscription" },
];

/** `import_file_id` as `ImportFileID`. */
export function pascalCase(name: string): string {
  return name.replace(/(?:^|_)([^_]+)/g, (_, word: string) =>
    word === "id" ? "ID" : word.charAt(0).toUpperCase() + word.slice(1),
  );
}
