import { createHash } from "node:crypto";
import { beforeAll, describe, expect, test } from "vitest";
import { useDatabase } from "../support/database.js";
import { formType, makeToken, useServer } from "../support/serve.js";

const db = useDatabase();
const http = useServer(db, { basePath: "/x" });
beforeAll(() =>
  db.sql("create table contact (contact_id serial primary key, name text); insert into contact (name) values ('Ada')"),
);

const isSaved = async (name) => (await db.column("select 1 from contact where name = $1", [name])).length > 0;

test.each(["Contact/Search", "Unknown/Search", "metrics", "openapi.json", ""])(
  "/%s needs a token, even from loopback",
  async (path) => {
    for (const token of [null, "rg_wrong"]) {
      expect(await http.send(path, { token })).toMatchObject({
        status: 401,
        headers: { "www-authenticate": expect.stringMatching(/^Bearer/) },
        json: { Error: { Code: "not_signed_in" } },
      });
    }
  },
);

test("a token stops working as soon as it is revoked", async () => {
  const { Secret: token } = (await http.send("Token/Create?Token=brief")).json;
  expect((await http.send("Contact/Search", { token })).status).toBe(200);
  await http.send("Token/Revoke?Token=brief");
  expect((await http.send("Contact/Search", { token })).status).toBe(401);
});

test.each([
  "Contact/Save?Name=Denied",
  "Contact/Queue/Save?Name=Denied",
  "Apply.ashx/Contact/Search?Signature=Contact/Save?ID={ContactID}%26Name=Denied",
  "ConfigurationEntry/Search",
  "Token/Create?Token=mine",
])("%s is a 403 for a token with too few rights", async (path) => {
  const token = await makeToken(db.engine, "*/Search,ImportFile/Apply");
  expect(await http.send(path, { token })).toMatchObject({ status: 403, json: { Error: { Code: "not_allowed" } } });
  expect(await isSaved("Denied")).toBe(false);
});

describe("a browser", () => {
  const ownPage = () => ({ origin: new URL(http.url).origin });
  const signIn = (secret, headers = ownPage()) =>
    http.post("sign-in", formType, `Token=${secret}`, { token: null, headers });
  const browse = (path, method = "GET", headers = {}) =>
    http.send(path, {
      method,
      token: null,
      headers: { accept: "text/html", cookie: `other=1; rowgate_token=${http.token}`, ...headers },
    });

  test("is sent to a sign-in page whose one script is allowed by its hash", async () => {
    expect(await browse("", "GET", { cookie: "" })).toMatchObject({ status: 303, headers: { location: "/x/sign-in" } });
    const { text, headers } = await http.send("sign-in", { token: null });
    const hash = createHash("sha256")
      .update(/<script>(.*)<\/script>/s.exec(text)[1])
      .digest("base64");
    expect(headers["content-security-policy"]).toContain(`script-src 'sha256-${hash}'`);
  });

  test("signs in, gets a cookie for the base path that scripts cannot read, and signs out", async () => {
    expect(await signIn(http.token)).toMatchObject({
      status: 303,
      headers: { location: "/x/", "set-cookie": [`rowgate_token=${http.token}; Path=/x; HttpOnly; SameSite=Lax`] },
    });
    const home = await browse("");
    expect(home.text).toContain('src="/x/console.js"');
    for (const [, link] of home.text.matchAll(/(?:href|src)="(.*?)"/g))
      expect([link, (await browse(link)).status]).toEqual([link, 200]);
    expect((await browse("sign-out", "POST", ownPage())).headers["set-cookie"][0]).toMatch(
      /^rowgate_token=; Path=\/x;.*Max-Age=0/,
    );
  });

  test("behind a TLS proxy gets a Secure cookie", async () => {
    const { headers } = await signIn(http.token, {
      origin: "https://rowgate.example",
      "sec-fetch-site": "same-origin",
    });
    expect(headers["set-cookie"][0]).toContain("; Secure");
  });

  test("gets no cookie for a wrong token, a huge form, a token in the URL or another site's form", async () => {
    const replies = [
      await signIn("rg_wrong"),
      await signIn("x".repeat(5000)),
      await http.send(`sign-in?Token=${http.token}`, { token: null }),
      await signIn(http.token, { origin: "https://other.example" }),
    ];
    expect(replies.map(({ status }) => status)).toEqual([401, 413, 200, 403]);
    expect(replies.flatMap(({ headers }) => headers["set-cookie"] ?? [])).toEqual([]);
  });

  test("is asked to confirm a GET that would write, and the page's POST makes the call", async () => {
    const path = "Contact/Save?Name=%3Cb%3EBo&Output=Json";
    const { status, text } = await browse(path);
    expect([status, await isSaved("<b>Bo")]).toEqual([428, false]);
    expect(text).toMatch(/Contact\/Save.*&lt;b&gt;Bo.*<form method="post">/s);
    const confirmed = await browse(path, "POST", { ...ownPage(), "content-type": formType, "content-length": 0 });
    expect(confirmed.json.name).toBe("<b>Bo");
  });

  test("cannot queue even a read with a GET", async () => {
    expect((await browse("Contact/Queue/Search", "GET", { accept: "*/*" })).json.Error.Code).toBe("needs_confirmation");
  });

  test.each([
    {},
    { origin: "null" },
    { origin: "https://other.example" },
    { origin: "http://127.0.0.1:1" },
    { "sec-fetch-site": "same-site" },
    { "sec-fetch-site": "cross-site" },
  ])("cannot POST with the cookie from elsewhere (%o)", async (headers) => {
    expect((await browse("Contact/Save?Name=Elsewhere", "POST", headers)).status).toBe(403);
    expect(await isSaved("Elsewhere")).toBe(false);
  });
});
