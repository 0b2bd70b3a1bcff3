import { useState } from "preact/hooks";
import { post } from "../api/call.js";
import type { StoredTemplate } from "../api/replies.js";
import { FormDialog } from "../parts/dialog.js";
import { TextField } from "../parts/fields.js";
import { type Setup, templateOf } from "./setup.js";

interface SaveTemplateDialogProps {
  readonly setup: Setup;
  onSaved(template: StoredTemplate): void;
  onClose(): void;
}

/** Insert, and not Save, so that a name in use is refused and not overwritten. */
export function SaveTemplateDialog({ setup, onSaved, onClose }: SaveTemplateDialogProps) {
  const [name, setName] = useState("");
  const Definition = JSON.stringify({ ImportFileTemplate: name, ...templateOf(setup) });
  const save = () => post<StoredTemplate>("ImportFileTemplate/Insert", { Definition }).then(onSaved);
  return (
    <FormDialog title="Save as a template" verb="Save template" onSubmit={save} onClose={onClose}>
      <TextField
        label="Template name"
        hint="It keeps the table, the key, the columns and the Source settings, for the next file like this one."
        value={name}
        isRequired
        onChange={setName}
      />
    </FormDialog>
  );
}
