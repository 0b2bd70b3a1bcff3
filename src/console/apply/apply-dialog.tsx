import { useState } from "preact/hooks";
import { useAccess } from "../api/access.js";
import { post, type Values } from "../api/call.js";
import { type Declaration, readDeclarations } from "../api/declarations.js";
import type { ListedClass, Report } from "../api/replies.js";
import { useReply } from "../api/use-reply.js";
import { FormDialog } from "../parts/dialog.js";
import { Choice } from "../parts/fields.js";
import { Loaded } from "../parts/loaded.js";
import { Empty } from "../parts/notice.js";
import { countOf, formatCount } from "../parts/values.js";
import { type Search, searchByIds } from "../records/record-query.js";
import { Preview } from "../runs/preview.js";
import type { Applied } from "./applied-notice.js";
import { ArgumentFields } from "./argument-fields.js";
import { OperationPicker, usualOperation } from "./operation-picker.js";
import { type Argument, firstArguments, signatureOf } from "./signature.js";

interface ApplyDialogProps {
  readonly target: ListedClass;
  readonly matching: { readonly search: Search; readonly count: number };
  readonly selected: readonly string[];
  onApplied(applied: Applied): void;
  onClose(): void;
}

/** A run within a run is for scripts, which can see what they nest. */
const startsRuns = ({ operation, fields }: Declaration): boolean =>
  operation === "BatchQueue" || fields.some(({ name }) => name === "ClassName");

export function ApplyDialog({ target, matching, selected, onApplied, onClose }: ApplyDialogProps) {
  const { can } = useAccess();
  const declarations = useReply(
    async (signal) => (await readDeclarations(signal)).filter((each) => !startsRuns(each)),
    [],
  );
  const [isForAll, setIsForAll] = useState(selected.length === 0);
  const [isAudited, setIsAudited] = useState(can("ImportFile/Batch"));
  const [edited, setEdited] = useState<{ chosen: Declaration; given: readonly Argument[] }>();
  const [previewed, setPreviewed] = useState<string>();

  const all = declarations.data ?? [];
  const chosen = edited?.chosen ?? usualOperation(all, target.Class, true) ?? all[0];
  const given = edited?.given ?? (chosen ? firstArguments(chosen, target) : []);
  const Signature = chosen && signatureOf(chosen, given);
  const { operation, values, filters } = isForAll ? matching.search : searchByIds(target, selected);
  const request = { ClassName: target.Class, Operation: operation, ...values, Signature };
  const call = <Reply,>(name: string, more: Values) =>
    post<Reply>(`ImportFile/${name}`, { ...request, ...more }, { filters });
  const settings = JSON.stringify([request, filters]);
  const count = countOf(isForAll ? matching.count : selected.length, "record");
  const placeholders = new Set([
    ...(target.PrimaryKey.length > 0 ? ["ID"] : []),
    ...target.Columns.map(({ Name }) => Name),
  ]);

  async function apply(): Promise<void> {
    const name = isAudited ? "Batch" : "Apply";
    setPreviewed(undefined);
    onApplied(await (isForAll ? call<Applied>(`Queue/${name}`, {}) : call<Applied>(name, { Async: false })));
  }
  const startPreview = () => call<Report>(can("ImportFile/Batch") ? "Batch" : "Apply", { DryRun: true, Async: true });
  return (
    <FormDialog
      title={`Apply an operation to ${target.Class}`}
      verb={isForAll ? `Queue for ${count}` : `Apply to ${count}`}
      isWide
      isDangerous={chosen?.operation === "Delete"}
      isDisabled={!chosen}
      onSubmit={apply}
      onEnter={() => setPreviewed(settings)}
      onClose={onClose}
    >
      <fieldset class="row choices" aria-label="Records">
        <Choice
          group="scope"
          label={`Selected Records (${formatCount(selected.length)})`}
          hint="Runs now."
          isChecked={!isForAll}
          isDisabled={selected.length === 0}
          onChange={() => setIsForAll(false)}
        />
        <Choice
          group="scope"
          label={`All Matching Records (${formatCount(matching.count)})`}
          hint="Queued for a worker, which runs the search again."
          isChecked={isForAll}
          onChange={() => setIsForAll(true)}
        />
      </fieldset>
      <Loaded reply={declarations}>
        {() =>
          chosen ? (
            <>
              <OperationPicker
                declarations={all}
                chosen={chosen}
                onChoose={(next) => setEdited({ chosen: next, given: firstArguments(next, target) })}
              />
              <ArgumentFields
                key={`${chosen.className}/${chosen.operation}`}
                fields={chosen.fields}
                given={given}
                placeholders={[...placeholders]}
                onChange={(next) => setEdited({ chosen, given: next })}
              />
              <small>
                Insert a placeholder to use each record's own value. A field that is added and left blank clears its
                column.
              </small>
              <Choice
                label="Keep an audit trail"
                hint="Every row is recorded, and the run can be undone. Without it, only failures are kept."
                isChecked={isAudited}
                isDisabled={!can("ImportFile/Batch") || !can("ImportFile/Apply")}
                onChange={setIsAudited}
              />
              <div class="row spread call">
                <code>{Signature}</code>
                <button type="button" onClick={() => setPreviewed(settings)}>
                  Preview
                </button>
              </div>
              {previewed === settings && <Preview start={startPreview} />}
            </>
          ) : (
            <Empty title="No operation to apply">This token allows none that changes records.</Empty>
          )
        }
      </Loaded>
    </FormDialog>
  );
}
