import { beforeAll, expect, onTestFinished, test } from "vitest";
import { startVendor, vendorToken } from "../../packages/Appraisal/mock-vendor.js";
import { saveEntry } from "../support/configuration.js";
import { useDatabase } from "../support/database.js";
import { startMockServer } from "../support/mock-http.js";
import { eventually, formType, useServer } from "../support/serve.js";

const db = useDatabase({ secret: "a secret that is long enough for the tests" });
const http = useServer(db, { basePath: "/gate" });

beforeAll(async () => {
  for (const name of ["MortgageSample", "Appraisal"])
    expect(await db.engine.install(name)).toMatchObject({ Status: "Complete", Failed: 0 });
});

const useVendor = (Url) =>
  saveEntry(db.engine, "Service", "AppraisalVendor", { Url, Token: vendorToken, PostbackUrl: http.url, LogData: true });
const requestOf = ({ ServiceRequestID }) => db.call(`ServiceRequest/Select?ID=${ServiceRequestID}`);

/** Orders from a vendor that posts nothing back by itself. */
async function order(loanId) {
  const vendor = await startMockServer(() => ({ status: 202 }));
  await useVendor(vendor.url);
  const reply = await db.call(`Loan/OrderAppraisal?ID=${loanId}`);
  const token = vendor.requests[0].headers["rowgate-postback-token"];
  return {
    reply,
    token,
    post: (step, body, type = "application/xml") =>
      http.post(`ServiceRequest.ashx/${step}?Token=${token}`, type, body, { token: null }),
  };
}

test("the example runs from order to imported product", async () => {
  const steps = [];
  const vendor = await startVendor({ onStep: (...step) => steps.push(step) });
  onTestFinished(vendor.close);
  await useVendor(vendor.url);
  const reply = await db.call("Loan/OrderAppraisal?ID=1&Product=Exterior");
  expect(reply.Reply).toEqual({ OrderNumber: "AP-1001" });
  await eventually(() =>
    expect(steps).toEqual([
      ["Confirmation", 200],
      ["Message", 200],
      ["Product", 200],
    ]),
  );
  const [appraisal] = await db.items("Appraisal/Search?LoanID=1");
  expect(appraisal).toMatchObject({ OrderNumber: "AP-1001", Status: "Received", Value: "412500.00" });
  expect(await db.items("Message/Search?Object=Loan&ObjectID=1")).toMatchObject([{ Subject: "Inspection booked" }]);
  expect(await db.items(`Attachment/Search?Object=Appraisal&ObjectID=${appraisal.AppraisalID}`)).toMatchObject([
    { Attachment: "AP-1001.txt" },
  ]);
  const request = await requestOf(reply);
  expect(request).toMatchObject({
    Status: "Complete",
    Step: "Product",
    Request: expect.stringContaining('Product="Exterior"'),
  });
  expect(JSON.stringify([request, http.logLines])).not.toContain("rgp_");
});

test("a repeated postback is applied once, in any format, and cannot name another record", async () => {
  const { post } = await order(2);
  const twice = await Promise.all(
    [1, 2].map(() => post("Message", '{"Subject":"One","Text":"x","ObjectID":"1"}', "application/json")),
  );
  expect(twice.map(({ status }) => status)).toEqual([200, 200]);
  await post("Message", "Subject=Two&Text=y&object_id=1", formType);
  expect((await db.items("Message/Search?Object=Loan&ObjectID=2")).map(({ Subject }) => Subject)).toEqual([
    "One",
    "Two",
  ]);
});

test("a bad product shows on the request and is kept, and the corrected one completes it", async () => {
  const { post, reply } = await order(3);
  const product = (value) => `<Product><Value>${value}</Value></Product>`;
  expect((await post("Product", product(-1))).status).toBe(422);
  expect((await post("Product", "<Product>")).status).toBe(422);
  expect(await requestOf(reply)).toMatchObject({
    Status: "Waiting",
    Error: expect.stringMatching(/^Product: ImportFile/),
  });
  expect(await db.items(`Attachment/Search?Object=ServiceRequest&ObjectID=${reply.ServiceRequestID}`)).toHaveLength(2);
  expect((await post("Product", product(5))).json).toMatchObject({ Status: "Complete" });
  expect([(await post("Product", product(5))).status, (await post("Product", product(6))).status]).toEqual([200, 409]);
  expect(await db.items("Appraisal/Search?LoanID=3")).toMatchObject([{ Value: "5.00" }]);
});

test("a token is good for its own request's steps, and nothing else", async () => {
  const { token, post } = await order(1);
  expect(
    (await http.post("ServiceRequest.ashx/Message?Token=rgp_guess", formType, "Subject=x", { token: null })).status,
  ).toBe(401);
  expect((await http.send("Loan/Search", { token })).status).toBe(401);
  expect((await post("Search", "")).status).toBe(404);
});

test("the repeat of a postback that is partly in gets the same error, until its failed rows can go in", async () => {
  const vendor = await startMockServer(() => ({}));
  await db.call("ImportFileTemplate/Save?ImportFileTemplate=People&Class=Borrower");
  const Steps = {
    People: { ImportFileTemplate: "People", CompleteStep: true },
    Note: { Method: "Message/Save?Subject={Text}", Optional: "Text" },
  };
  await saveEntry(db.engine, "Service", "Loan/Find", { Url: vendor.url, PostbackUrl: http.url, Async: true, Steps });
  const reply = await db.call("Loan/Find?ID=1");
  const token = vendor.requests[0].headers["rowgate-postback-token"];
  const post = async (step, body) =>
    (await http.post(`ServiceRequest.ashx/${step}`, "application/json", JSON.stringify(body), { token })).status;
  const people = [1, 900].map((LoanID) => ({ LoanID, LastName: "Posted" }));
  expect([await post("People", people), await post("People", people), await post("Note", {})]).toEqual([422, 422, 200]);
  expect((await requestOf(reply)).Error).toContain("1 of its 2 rows failed");
  await db.call("Loan/Save?Key=LoanID&LoanID=900");
  expect(await post("People", people)).toBe(200);
  expect([(await requestOf(reply)).Status, (await db.items("Borrower/Search?LastName=Posted")).length]).toEqual([
    "Complete",
    2,
  ]);
});

test("the vendor gets the reply of a step's ResponseMethod", async () => {
  const vendor = await startMockServer(() => ({}));
  const Steps = { Ask: { ResponseMethod: "Loan/Select?ID={ObjectID}", CompleteStep: true } };
  await saveEntry(db.engine, "Service", "Loan/Offer", { Url: vendor.url, PostbackUrl: http.url, Async: true, Steps });
  await db.call("Loan/Offer?ID=2");
  const token = vendor.requests[0].headers["rowgate-postback-token"];
  const { status, json } = await http.post("ServiceRequest.ashx/Ask", "application/json", '{"ObjectID":"1"}', {
    token,
  });
  expect([status, json]).toMatchObject([200, { LoanID: 2 }]);
});
