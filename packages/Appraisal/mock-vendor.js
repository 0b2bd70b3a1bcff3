// A stand-in for an appraisal vendor. It takes an order, then posts back a Confirmation, a Message and a Product.
// Run it with: node mock-vendor.js [port]
import { once } from "node:events";
import { realpathSync } from "node:fs";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { fileURLToPath } from "node:url";

export const vendorToken = "example";

const stepsOf = (number) => ({
  Confirmation: `<Confirmation><OrderNumber>${number}</OrderNumber><DueDate>2030-01-15</DueDate></Confirmation>`,
  Message: "<Message><Subject>Inspection booked</Subject><Text>The appraiser will call on Monday.</Text></Message>",
  Product: `<Product><Value>412500.00</Value><EffectiveDate>2030-01-12</EffectiveDate>
    <Report FileName="${number}.txt">${Buffer.from("An invented report.\n").toString("base64")}</Report></Product>`,
});

/** `onStep` hears of each postback and the status of its reply. */
export async function startVendor({ port = 0, onStep = () => {} } = {}) {
  const orders = new Map();
  const server = createServer(async (request, response) => {
    const [, url, token] = /<Postback Url="([^"]+)" Token="([^"]+)"/.exec(await text(request)) ?? [];
    if (request.headers.authorization !== `Bearer ${vendorToken}`) return response.writeHead(401).end();
    if (!url) return response.writeHead(400).end("The order has no Postback.");
    const key = request.headers["idempotency-key"];
    const isNew = !orders.has(key);
    if (isNew) orders.set(key, `AP-${1001 + orders.size}`);
    response.writeHead(202, { "content-type": "application/xml" }).end(`<Accepted OrderNumber="${orders.get(key)}"/>`);
    for (const [step, body] of Object.entries(isNew ? stepsOf(orders.get(key)) : {})) {
      const headers = { authorization: `Bearer ${token}`, "content-type": "application/xml" };
      const reply = await fetch(url + step, { method: "POST", headers, body }).catch(() => undefined);
      onStep(step, reply?.status);
    }
  });
  await once(server.listen(port, "127.0.0.1"), "listening");
  return { url: `http://127.0.0.1:${server.address().port}/orders`, close: () => server.close() };
}

if (realpathSync(process.argv[1]) === fileURLToPath(import.meta.url)) {
  const { url } = await startVendor({ port: Number(process.argv[2] ?? 4190), onStep: console.log });
  console.log(`APPRAISAL_URL=${url} APPRAISAL_TOKEN=${vendorToken}`);
}
