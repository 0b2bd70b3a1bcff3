import { useEffect, useState } from "preact/hooks";
import { useAccess } from "../api/access.js";
import { looseName } from "../api/loose-name.js";
import type { ListedClass } from "../api/replies.js";
import { TextField } from "../parts/fields.js";
import { Empty } from "../parts/notice.js";
import { Card, Page } from "../parts/page.js";
import { countOf } from "../parts/values.js";
import { linkTo } from "../route.js";

export function ClassesPage() {
  const { classes, isAdministrator, reload } = useAccess();
  const [name, setName] = useState("");
  useEffect(reload, []);
  const shown = classes.filter(
    ({ Class, Columns, Operations }) =>
      Columns.length > 0 && Operations.includes("Search") && looseName(Class).includes(looseName(name)),
  );
  const [own, builtIn] = [shown.filter(({ BuiltIn }) => !BuiltIn), shown.filter(({ BuiltIn }) => BuiltIn)];
  const advice = isAdministrator
    ? "Import a file into a new table, or install a package."
    : "This token may not search any of them.";
  return (
    <Page title="Records" about="Choose a class to search it, export it, or apply an operation to its records.">
      <div class="row">
        <TextField label="Find a class" value={name} onChange={setName} />
      </div>
      <Card title="Your tables">
        {own.length > 0 ? (
          <ClassLinks classes={own} />
        ) : (
          <Empty title="No tables to show">{name ? "None has that in its name." : advice}</Empty>
        )}
      </Card>
      {builtIn.length > 0 && (
        <Card title="Rowgate's own">
          <ClassLinks classes={builtIn} />
        </Card>
      )}
    </Page>
  );
}

function ClassLinks({ classes }: { classes: readonly ListedClass[] }) {
  return (
    <div class="tiles">
      {classes.map(({ Class, Columns }) => (
        <a key={Class} class="tile" href={linkTo(["records", Class])}>
          {Class} <small>{countOf(Columns.length, "column")}</small>
        </a>
      ))}
    </div>
  );
}
