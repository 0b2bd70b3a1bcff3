import { readFileSync } from "node:fs";
import { beforeAll, beforeEach, expect, test } from "vitest";
import { z } from "zod";
import { defineOperation } from "../../src/index.js";
import { lines, useDatabase } from "../support/database.js";
import { makeToken, useServer, workForTest } from "../support/serve.js";
import { dropFile, press, sees, useConsole } from "./browser.js";

const greetings = [];
const greet = defineOperation({
  name: "Person/Greet",
  summary: "Say hello.",
  parameters: z.object({ Words: z.string().describe("What to say.") }),
  run: async ({ Words }) => void greetings.push(Words),
});

const db = useDatabase({ plugins: [greet] });
const http = useServer(db, { basePath: "/tools/rowgate" });
const open = useConsole(http);

const markup = "<img src=x onerror=alert(1)>";
const main = (page) => page.getByRole("main");
const people = () => db.column("select concat_ws('|', email, last_name, state, balance) from person order by email");
const stored = ["ada@example.com|Abbott|MA|12345678901234567890.10", "bo@example.com|Brandt|NH|2.00"];

beforeAll(() =>
  db.sql(`create table person (person_id serial primary key, email text unique, last_name text, state varchar(2),
    balance numeric(30, 2), joined date)`),
);
beforeEach(() =>
  db.sql(`truncate person restart identity cascade; insert into person (email, last_name, state, balance)
    values ('ada@example.com', 'Abbott', 'MA', 12345678901234567890.10), ('bo@example.com', 'Brandt', 'NH', 2)`),
);

test("a file is dropped, mapped, previewed, run and undone, and its markup stays text", async () => {
  workForTest(db.engine);
  const page = await open();
  const file = lines(
    "Email,Surname,State",
    `ada@example.com,${markup},MA`,
    "cy@example.com,Cole,VT",
    "di@example.com,Dunn,Mass.",
  );
  await dropFile(page, `${markup}.csv`, file);
  await page.getByLabel("Import into").selectOption({ label: "Person" });
  await sees(main(page), "2 of 3 columns will be imported");
  await press(page, "Use last_name?");
  await page.getByLabel("Email is part of the key").check();
  await press(page, "Preview");
  await sees(main(page), `Abbott → ${markup}`);
  expect(await people()).toEqual(stored);

  await press(page, "Save as template…");
  await page.getByLabel("Template name").fill("Partner");
  await page.keyboard.press("Enter");
  await sees(main(page), "Saved as the template Partner");
  const [{ Definition }] = await db.items("ImportFileTemplate/Search");
  expect(Definition).toEqual({ Class: "Person", Key: ["email"], Map: { last_name: { Value: "{Surname}" } } });

  await press(page, "Run import");
  await sees(main(page), /Complete Import \d+/);
  expect(await page.getByRole("heading", { level: 1 }).innerText()).toBe(`${markup}.csv`);
  expect(await people()).toEqual([stored[0].replace("Abbott", markup), stored[1], "cy@example.com|Cole|VT"]);
  await press(page, "1 Failed");
  await expect.poll(() => page.getByRole("table", { name: "Rows" }).getByRole("row").count()).toBe(2);
  const [download] = await Promise.all([page.waitForEvent("download"), page.getByText("Download failed rows").click()]);
  expect(readFileSync(await download.path(), "utf8")).toContain("di@example.com,Dunn,Mass.,4,");

  await press(page, "3 All rows");
  await page.getByRole("link", { name: "Person 1" }).click();
  await sees(page.getByRole("table", { name: "History" }), /\.csv\s+2\s+Updated\s+last_name\s*was Abbott/);
  expect(await page.locator("img").count()).toBe(0);
  await page.goBack();
  await press(page, "Undo…");
  await sees(page.getByRole("dialog"), `${markup} → Abbott`);
  await press(page, "Undo this run");
  await sees(main(page), /Complete Undo \d+/);
  expect(await people()).toEqual(stored);
});

test("a file picked by keyboard, whose dates read two ways, makes a new table once a setting settles them", async () => {
  workForTest(db.engine);
  const page = await open();
  // Before the focus, so that the browser is intercepting choosers by the time of the key.
  const choosing = page.waitForEvent("filechooser");
  await page.getByLabel("Drop files here").focus();
  await page.keyboard.press("Space");
  const chooser = await choosing;
  await chooser.setFiles({
    name: "visits.csv",
    mimeType: "text/csv",
    buffer: Buffer.from(lines("Code,Day,Skip", "007,03/04/2025,x")),
  });
  await page.getByLabel("Import into").selectOption("new");
  await sees(main(page), "Set “Date format” to dd/MM/yyyy or MM/dd/yyyy.");
  await page.getByLabel("Date format").fill("dd/MM/yyyy");
  await page.keyboard.press("Enter");
  await page.getByLabel("Where Skip goes").selectOption("");
  await press(page, "Run import");
  await sees(main(page), /Complete Import \d+/);
  expect(await db.sql("select * from visits")).toEqual([expect.objectContaining({ Code: "007", Day: "2025-04-03" })]);
  expect(Object.keys((await db.sql("select * from visits"))[0])).not.toContain("Skip");
  await page.getByRole("link", { name: "Visits 1" }).click();
  await sees(main(page), /007\s+Day\s+2025-04-03/);
});

test("an operation is previewed and applied to selected records now, and to all matching ones by the queue", async () => {
  workForTest(db.engine);
  const page = await open("Import/ImportFile.ashx/BatchApply?ClassName=Person");
  await sees(main(page), "12345678901234567890.10");
  await page.getByLabel("Select 2", { exact: true }).check();
  await press(page, "Apply an operation…");
  await page.getByLabel("Add a field").selectOption("last_name");
  await page.getByLabel("last_name", { exact: true }).fill("R&D+100%26 ");
  await page.getByLabel("Insert a placeholder in last_name").selectOption("{state}");
  await page.keyboard.press("Enter");
  await sees(page.getByRole("dialog"), "Brandt → R&D+100%26 NH");
  expect(await people()).toEqual(stored);
  await press(page, "Apply to 1 record");
  await sees(main(page), "1 row affected");
  expect(await people()).toEqual([stored[0], "bo@example.com|R&D+100%26 NH|NH|2.00"]);

  await page.getByLabel("Column").selectOption("balance");
  await page.getByLabel("Comparison").selectOption("is more than");
  await page.getByLabel("Value").fill("5");
  await press(page, "Add filter");
  await sees(main(page), /\b1 record\b/);
  await press(page, "Apply an operation…");
  await page.getByLabel("Operation", { exact: true }).selectOption("Greet");
  await page.getByLabel("Words", { exact: true }).fill("Hello, {last_name}");
  await press(page, "Queue for 1 record");
  await sees(main(page), /MessageID \d+\. 1 row affected\./);
  expect(greetings).toEqual(["Hello, Abbott"]);
});

test("a run shows its rate and time left, and is paused, resumed and cancelled", async () => {
  workForTest(db.engine);
  const file = lines("Email", ...Array.from({ length: 2000 }, (_, index) => `${index}@example.com`));
  const { ImportFileID } = await db.import("slow.csv", file, { class: "Person", rate: 20, async: true });
  const page = await open(`#/runs/${ImportFileID}`);
  await sees(main(page), /rows a second · about .* left/);
  await press(page, "Pause");
  await press(page, "Resume");
  await sees(main(page), "Resume was called");
  await press(page, "Cancel…");
  await press(page, "Cancel the run");
  await sees(main(page), /Cancelled Import/);
  expect(await db.statuses({ ImportFileID })).toEqual(expect.arrayContaining(["Paused", "Cancelled"]));
});

test("failed rows are retried, and an undo says what it cannot take back before it starts", async () => {
  workForTest(db.engine);
  await db.sql("create table pet (name text primary key, person_id int references person)");
  const template = { Class: "Pet", EndImport: "Message/Save?Subject=Done" };
  const { ImportFileID } = await db.import("pets.csv", lines("name,person_id", "Rex,3"), { template });
  await db.sql("insert into person (email) values ('cy@example.com')");
  const page = await open(`#/runs/${ImportFileID}`);
  await press(page, "Retry failed rows");
  await sees(main(page), /Complete Import.*1\s+Created/s);
  await press(page, "Undo…");
  await sees(page.getByRole("dialog"), /What cannot be taken back\s+What "Message\/Save.*Deleted/s);
  await page.keyboard.press("Escape");
  await expect.poll(() => page.locator(":focus").innerText()).toBe("Undo…");
  expect(await db.column("select name from pet")).toEqual(["Rex"]);
});

test("a package is installed with a click, its template edited, and a schedule switched off", async () => {
  await db.call("Person/Schedule/Search?Schedule=Daily at 3am&ScheduleLabel=Nightly");
  const page = await open("Import/ImportFile.ashx/PackageList");
  await press(page.getByRole("region", { name: "Mortgage", exact: true }), "Install");
  await sees(main(page), "Installed.");
  await page.getByRole("link", { name: "Templates" }).click();
  await page.getByRole("link", { name: "Loan Tape" }).click();
  const definition = page.getByLabel("Definition");
  await definition.fill(`${await definition.inputValue()}Subscriber: partner-b\n`);
  await press(page, "Check and save");
  await sees(main(page), "Saved.");
  expect((await db.items("ImportFileTemplate/Search?ImportFileTemplate=Loan Tape"))[0].Definition.Subscriber).toBe(
    "partner-b",
  );
  await page.getByRole("link", { name: "Schedules" }).click();
  await press(page, "Switch off");
  await sees(main(page), "switched off");
});

test("a token that can only search is offered nothing else", async () => {
  const page = await open("#/records/Person", await makeToken(db.engine, "Person/Search"));
  await sees(main(page), "2 records");
  expect(await page.getByRole("navigation").getByRole("link").allInnerTexts()).toEqual([
    "Runs",
    "Records",
    "Schedules",
    "Queue",
  ]);
  expect(await main(page).innerText()).not.toContain("Apply");
  await page.getByRole("link", { name: "Runs" }).click();
  await sees(main(page), "No runs yet");
  await press(page, "Sign out");
  await page.getByLabel("Token").waitFor();
});
