import { afterAll, expect, test } from "bun:test";
import { join } from "node:path";
import sharp from "sharp";
import { addVirtualAuthenticator } from "../support/authenticator";
import { noBrowser, useBrowser } from "../support/browser";
import { press } from "../support/dashboard";
import { eventually, freePort } from "../support/http";
import { useHub } from "../support/hub";
import { cleanUpProcesses, PROJECT_ROOT, spawnProcess } from "../support/process";
import { ADMIN_TOKEN, connectProject, newEmail, PASSWORD } from "../support/project";
import { openSocket, socketUrl } from "../support/socket";

const hub = await useHub();
const browser = useBrowser();
afterAll(cleanUpProcesses);

async function startChat() {
  const env = { ADMIN_TOKEN, AUTH_HUB_URL: hub.url, CHAT_PORT: String(freePort()) };
  const chat = spawnProcess(["node", join(PROJECT_ROOT, "docs/examples/chat/start.mjs")], env);
  const url = await chat.waitFor(() => chat.output().match(/The chat is at (\S+)/)?.[1], "the chat's address");
  const [{ id, publishableKey }] = (await hub.admin("GET /projects")).body.data;
  return { url, project: connectProject(hub.url, { id, authApiKey: publishableKey }) };
}

/** Chromium's offline mode leaves open sockets alone, so the page's sockets are cut as well. */
const TRACK_SOCKETS = `window.sockets = [];
  window.WebSocket = class extends WebSocket { constructor(url) { super(url); sockets.push(this); } };`;

async function signUp(url, name) {
  const page = await browser.newPage();
  await page.addInitScript(TRACK_SOCKETS);
  await page.goto(url);
  const email = newEmail();
  await page.getByLabel("Email").fill(email);
  await page.getByLabel("Password").fill(PASSWORD);
  await page.getByLabel("Your name").fill(name);
  await press(page, "Sign up");
  return Object.assign(page, { email });
}

async function enter(page, label, text) {
  await page.getByLabel(label, { exact: true }).fill(text);
  await page.keyboard.press("Enter");
  if (label !== "Search")
    await eventually(async () => (await page.getByLabel(label, { exact: true }).inputValue()) === "");
}

async function expectTexts(locator, texts) {
  await eventually(async () => Bun.deepEquals(await locator.allTextContents(), texts)).catch(() => {});
  expect(await locator.allTextContents()).toEqual(texts);
}

const said = (page) => page.locator("#messages li > p");
const inChannel = (page, name) => page.getByRole("heading", { name }).waitFor();

test.skipIf(noBrowser)(
  "three users chat in two teams, and neither team sees the other's rows or files",
  async () => {
    const { url, project } = await startChat();
    const [first, outsider] = [await signUp(url, "First"), await signUp(url, "Outsider")];
    for (const [page, team] of [
      [first, "Red"],
      [outsider, "Blue"],
    ]) {
      await enter(page, "New team", team);
      await inChannel(page, "#general");
    }
    await enter(outsider, "Message", "Blue plans");
    await press(first, "Invite someone");
    const second = await signUp(await first.getByText("?invitation=").textContent(), "Second");
    await expectTexts(first.locator("#online li"), ["First", "Second"]);
    await inChannel(second, "#general");

    await second.getByLabel("Message", { exact: true }).fill("…");
    await first.getByText("Second is typing").waitFor();
    await enter(second, "Message", "<b>Running</b> late");
    await expectTexts(first.locator("#messages b"), ["Second"]);

    await second.context().setOffline(true);
    await second.evaluate("sockets.forEach((socket) => socket.close())");
    await expectTexts(first.locator("#online li"), ["First"]);
    const buffer = await sharp({ create: { width: 1200, height: 600, channels: 3, background: "teal" } })
      .png()
      .toBuffer();
    await first.getByLabel("Attachment").setInputFiles({ name: "plan é.png", mimeType: "image/png", buffer });
    await enter(first, "Message", "Red plans");
    expect(await said(second).allTextContents()).toEqual(["<b>Running</b> late"]);
    await second.context().setOffline(false);
    await expectTexts(said(second), ["Red plans", "<b>Running</b> late"]);
    await eventually(() => second.getByAltText("plan é.png").evaluate((image) => image.naturalWidth === 240));
    await expectTexts(first.locator("#online li"), ["First", "Second"]);

    await enter(first, "Search", "runs");
    await expectTexts(first.locator("#results p"), ["<b>Running</b> late"]);
    await enter(outsider, "Search", "plan");
    await expectTexts(outsider.locator("#results p"), ["Blue plans"]);
    await expectTexts(said(outsider), ["Blue plans"]);

    const [red] = (
      await project.sql(
        "select m.*, team_id from messages m join channels c on c.id = channel_id where attachment is not null",
      )
    )[0].rows;
    const { access_token: token } = await project.logIn(outsider.email);
    const asOutsider = (route, body?) => project.open(route, body, { token });
    for (const table of ["teams", "members", "profiles", "channels", "messages"]) {
      expect((await asOutsider("POST /db/read", { table })).body.data.count, table).toBe(1);
    }
    expect([403, 404]).toContain(
      (await asOutsider(`GET /storage/object/attachments/${encodeURI(red.attachment)}`)).status,
    );
    expect((await asOutsider("POST /storage/list", { bucket: "attachments" })).body.data.objects).toEqual([]);
    expect((await asOutsider(`PUT /storage/object/attachments/${red.team_id}/x`, "x")).status).toBe(403);
    expect(
      (await asOutsider("POST /db/create", { table: "messages", data: { channel_id: red.channel_id, body: "x" } }))
        .status,
    ).toBe(403);
    using socket = await openSocket(socketUrl(hub, project));
    await socket.ask({ type: "auth", access_token: token });
    expect((await socket.ask({ type: "subscribe", channel: `room:${red.team_id}` })).code).toBe("permission_denied");

    await project.sql(`insert into messages (channel_id, author_id, body)
    select '${red.channel_id}', '${red.author_id}', 'Number ' || n from generate_series(1, 80) n`);
    await first.getByText("Number 80").waitFor();
    expect(await said(first).count()).toBeLessThan(82);
    await eventually(async () => {
      await first.locator("#messages").evaluate((list) => list.scrollTo(0, -list.scrollHeight));
      return (await said(first).count()) === 82;
    });

    await first.getByLabel("Anyone can read it").check();
    await enter(first, "New channel", "news");
    await inChannel(first, "#news");
    const visitor = await browser.newPage();
    await visitor.goto(`${url}/${await first.getByText("Public page").getAttribute("href")}`);
    await inChannel(visitor, "#news");
    await enter(first, "Message", "Hello, world");
    await expectTexts(visitor.locator("#messages :is(b, p)"), ["First", "Hello, world"]);
    await visitor.goto(`${url}/public.html?channel=${red.channel_id}`);
    await inChannel(visitor, "There is no such public channel");

    await addVirtualAuthenticator(first);
    await press(first, "Add a passkey");
    await first.getByText("Add another passkey").waitFor();
    await press(first, "Sign out");
    await press(first, "Use a passkey");
    await first.getByText("Number 80").waitFor();
    expect([first, outsider, visitor].flatMap((page) => page.problems)).toEqual([]);
  },
  300_000,
);
