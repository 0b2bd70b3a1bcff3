import { useState } from "preact/hooks";
import { post } from "../api/call.js";
import { readDeclarations } from "../api/declarations.js";
import { useNames } from "../api/use-names.js";
import { useReply } from "../api/use-reply.js";
import { ArgumentFields } from "../apply/argument-fields.js";
import type { Argument } from "../apply/signature.js";
import { FormDialog } from "../parts/dialog.js";
import { Loaded } from "../parts/loaded.js";
import { Notice } from "../parts/notice.js";
import { PhraseField } from "./phrase-field.js";

const usualArguments: readonly Argument[] = [
  ["FileObject", ""],
  ["Template", ""],
  ["Path", "/"],
  ["Pattern", "*"],
];

export function WatchDialog({ onSaved, onClose }: { onSaved(): void; onClose(): void }) {
  const declarations = useReply(readDeclarations, []);
  const [given, setGiven] = useState(usualArguments);
  const [phrase, setPhrase] = useState("Every 5 minutes");
  const stored: Readonly<Record<string, readonly string[]>> = {
    FileObject: useNames("ConfigurationEntry", "ConfigurationKey", { ConfigurationType: "FileObject" }),
    Template: useNames("ImportFileTemplate", "ImportFileTemplate"),
  };
  const watch = declarations.data?.find(
    ({ className, operation }) => className === "ImportFile" && operation === "Watch",
  );
  const fields = watch?.fields.map((field) => ({ ...field, choices: stored[field.name] ?? field.choices })) ?? [];
  const save = () =>
    post("ImportFile/Schedule/Watch", { ...Object.fromEntries(given), Schedule: phrase }).then(onSaved);
  return (
    <FormDialog title="Watch a folder" verb="Start watching" onSubmit={save} onClose={onClose}>
      <PhraseField value={phrase} onChange={setPhrase} />
      <Loaded reply={declarations}>{() => <ArgumentFields fields={fields} given={given} onChange={setGiven} />}</Loaded>
      <Notice tone="warn">
        Each file is stored and imported, and the original is then deleted, unless you add TransferTo.
      </Notice>
    </FormDialog>
  );
}
