import type { ComponentChildren } from "preact";
import { useId, useLayoutEffect, useRef } from "preact/hooks";
import { useAction } from "../api/use-action.js";
import { ProblemNotice } from "./notice.js";

interface DialogProps {
  readonly title: string;
  readonly isWide?: boolean;
  readonly children: ComponentChildren;
  onClose(): void;
}

/** Open for as long as it is rendered. The browser keeps the focus inside, and gives it back afterwards. */
function Dialog({ title, isWide, onClose, children }: DialogProps) {
  const element = useRef<HTMLDialogElement>(null);
  const titleId = useId();
  useLayoutEffect(() => {
    const dialog = element.current;
    dialog?.showModal();
    dialog?.querySelector<HTMLElement>("input:enabled, select")?.focus();
    return () => dialog?.close();
  }, []);
  return (
    <dialog ref={element} class={isWide ? "wide" : undefined} aria-labelledby={titleId} onCancel={onClose}>
      <div class="stack">
        <div class="dialog-head">
          <h2 id={titleId}>{title}</h2>
          <button type="button" class="plain" aria-label="Close" onClick={onClose}>
            ✕
          </button>
        </div>
        {children}
      </div>
    </dialog>
  );
}

interface FormDialogProps extends DialogProps {
  readonly verb: string;
  readonly isDangerous?: boolean;
  readonly isDisabled?: boolean;
  /** The dialog closes when this succeeds, and otherwise shows why not. */
  onSubmit(): Promise<unknown>;
  /** What Enter in a field does instead, where submitting by accident would cost too much. */
  onEnter?(): void;
}

export function FormDialog({ verb, isDangerous, isDisabled, onSubmit, onEnter, children, ...dialog }: FormDialogProps) {
  const action = useAction();
  function submit(event: Event): void {
    event.preventDefault();
    void action.run(() => onSubmit().then(dialog.onClose));
  }
  function divertEnter(event: KeyboardEvent): void {
    if (!onEnter || event.key !== "Enter" || !(event.target instanceof HTMLInputElement)) return;
    event.preventDefault();
    onEnter();
  }
  return (
    <Dialog {...dialog}>
      <form class="stack" onSubmit={submit} onKeyDown={divertEnter}>
        {children}
        <ProblemNotice problem={action.problem} />
        <div class="row end dialog-foot">
          <button type="button" onClick={dialog.onClose}>
            Not now
          </button>
          <button
            type="submit"
            class={isDangerous ? "danger" : "primary"}
            disabled={isDisabled}
            aria-busy={action.isBusy}
          >
            {verb}
          </button>
        </div>
      </form>
    </Dialog>
  );
}
