import { useState } from "preact/hooks";

/** The label of a real file input, so that a click, the keyboard and a drop all work. */
export function DropZone({ onFiles }: { onFiles(files: File[]): void }) {
  const [isOver, setIsOver] = useState(false);
  function drop(event: DragEvent): void {
    event.preventDefault();
    setIsOver(false);
    onFiles([...(event.dataTransfer?.files ?? [])]);
  }
  function pick({ currentTarget: input }: { currentTarget: HTMLInputElement }): void {
    onFiles([...(input.files ?? [])]);
    input.value = "";
  }
  return (
    <label
      class={isOver ? "drop over" : "drop"}
      onDragOver={() => setIsOver(true)}
      onDragLeave={() => setIsOver(false)}
      onDrop={drop}
    >
      <input class="unseen" type="file" multiple onChange={pick} />
      <strong>Drop files here, or choose them</strong>
      <span class="quiet">
        CSV, Excel, XML or a zip of them. A file is only stored: nothing is imported until you say so.
      </span>
    </label>
  );
}
