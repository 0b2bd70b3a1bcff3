import { beforeAll, expect, test } from "vitest";
import { counts, useDatabase } from "../support/database.js";
import { useServer } from "../support/serve.js";

const db = useDatabase();
const http = useServer(db);
const tokens = {};

// Ada and Chloé are of Organization 1, and Bruno is not.
beforeAll(async () => {
  await db.engine.install("MortgageSample");
  for (const [name, id] of Object.entries({ ada: 1, bruno: 2, chloe: 3 }))
    tokens[name] = (await db.call(`Token/Create?Token=${name}&Object=Contact&ObjectID=${id}`)).Secret;
});

const as = (name, path) => http.send(path, { token: tokens[name] });
const inbox = async (name, query = "") =>
  (await as(name, `Message/Inbox?${query}`)).json.Items.map(({ Subject }) => Subject);
const post = async (Subject) => (await db.call("Message/Save", { parameters: { Subject } })).MessageID;

test("members inherit a group's messages, and one member's reading counts for the group", async () => {
  const id = await post("Group");
  await db.call(`MessageRecipient/Save?MessageID=${id}&Object=Organization&ObjectID=1&ReadRequired=true`);
  expect([await inbox("ada"), await inbox("bruno"), await inbox("chloe")]).toEqual([["Group"], [], ["Group"]]);
  expect((await as("bruno", `Message/Read?ID=${id}`)).status).toBe(404);
  await as("ada", `Message/Read?ID=${id}`);
  expect([await inbox("chloe"), await inbox("chloe", "All=true")]).toEqual([[], ["Group"]]);
  expect(await db.items(`MessageRecipient/Search?MessageID=${id}`)).toMatchObject([
    { ReadBy: "Contact 1", ReadDate: expect.any(String) },
  ]);
});

test("receipts from every member are a Batch", async () => {
  const signature = `MessageRecipient/Save?MessageID=${await post("Each")}&Object=Contact&ObjectID={ID}&ReadRequired=true`;
  expect(counts(await db.engine.apply("Contact/Search?OrganizationID=1", signature, { audit: true }))).toEqual({
    Created: 3,
  });
  const [{ MessageID, ReadRequired }] = (await as("ada", "Message/Inbox")).json.Items;
  await as("ada", `Message/Read?ID=${MessageID}`);
  expect([ReadRequired, await inbox("ada"), await inbox("chloe")]).toEqual([true, [], ["Each"]]);
});

test("a token that stands for a record is no administrator, and reads no other inbox", async () => {
  for (const path of [
    "Message/Inbox?Object=Contact&ObjectID=3",
    "Message/Search",
    "Contact/Search",
    "MessageTemplate/Save?MessageTemplate=x",
  ])
    expect((await as("bruno", path)).status).toBe(403);
  await expect(db.call("Token/Create?Token=ghost&Object=Contact&ObjectID=99")).rejects.toThrow(
    'No Contact has the ID "99"',
  );
});
