import { chromium } from "playwright-core";
import { afterAll, beforeAll, expect, onTestFinished } from "vitest";

const quietFlags = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"];

/**
 * Gives a test file a way to open the console, signed in. The test then fails on any script error, breach of the content
 * security policy, script dialog, or request outside the server's base path.
 */
export function useConsole(http) {
  let browser;
  beforeAll(async () => {
    const executablePath = process.env.ROWGATE_TEST_CHROMIUM ?? "/usr/bin/chromium";
    browser = await chromium.launch({ executablePath, args: quietFlags });
  });
  afterAll(() => browser?.close());

  return async function open(path = "", token = http.token) {
    const context = await browser.newContext();
    const page = await context.newPage();
    const faults = [];
    page.setDefaultTimeout(15_000);
    page.on("pageerror", (error) => faults.push(error.message));
    page.on("dialog", (dialog) => faults.push(`dialog: ${dialog.message()}`));
    page.on("request", (request) => request.url().startsWith(http.url) || faults.push(`request: ${request.url()}`));
    page.on(
      "console",
      (message) => /Content Security Policy|Trusted/i.test(message.text()) && faults.push(message.text()),
    );
    onTestFinished(async () => {
      await context.close();
      expect(faults).toEqual([]);
    });
    await page.goto(http.url + path);
    await page.getByLabel("Token").fill(token);
    await page.keyboard.press("Enter");
    await page.getByRole("navigation", { name: "Sections" }).waitFor();
    return page;
  };
}

export async function dropFile(page, name, content) {
  const dataTransfer = await page.evaluateHandle(
    ([fileName, text]) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([text], fileName));
      return transfer;
    },
    [name, content],
  );
  await page.getByText("Drop files here").dispatchEvent("drop", { dataTransfer });
}

export const press = (within, name) => within.getByRole("button", { name, exact: true }).click();

/** Waits until the text is on show. */
export const sees = (within, text) => expect.poll(() => within.innerText(), { timeout: 15_000 }).toMatch(text);
