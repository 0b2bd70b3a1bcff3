import { Options } from "./fields.js";

interface MenuProps {
  readonly label: string;
  /** What it shows while closed. */
  readonly prompt: string;
  readonly names: readonly string[];
  onPick(name: string): void;
}

/** A list whose choice is an action. A key opens it, where on a closed `select` it would pick the next entry unseen. */
export function Menu({ label, prompt, names, onPick }: MenuProps) {
  function openByKey(event: KeyboardEvent & { currentTarget: HTMLSelectElement }): void {
    const wouldPick =
      /^(\S|Arrow.+|Page.+|Home|End)$/.test(event.key) && !event.ctrlKey && !event.metaKey && !event.altKey;
    if (!wouldPick || !event.currentTarget.showPicker) return;
    event.preventDefault();
    event.currentTarget.showPicker();
  }
  function pick({ currentTarget: menu }: { currentTarget: HTMLSelectElement }): void {
    const name = menu.value;
    menu.value = "";
    onPick(name);
  }
  return (
    <select aria-label={label} onKeyDown={openByKey} onChange={pick}>
      <option value="">{prompt}</option>
      <Options names={names} />
    </select>
  );
}
