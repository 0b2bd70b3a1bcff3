import { render } from "preact";
import { Shell } from "./shell.js";
import "./styles/theme.css";
import "./styles/layout.css";
import "./styles/controls.css";
import "./styles/tables.css";
import "./styles/status.css";

// A file that misses the drop zone would otherwise replace the page.
for (const name of ["dragover", "drop"] as const) {
  addEventListener(name, (event) => {
    if (event.dataTransfer?.types.includes("Files")) event.preventDefault();
  });
}

render(<Shell />, document.body.appendChild(document.createElement("div")));
