import { expect, test } from "bun:test";
import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { redeem, setupLink } from "../operators/support";
import { noBrowser, useBrowser } from "../support/browser";
import {
  ensureDashboard,
  findingsInBothThemes,
  follow,
  heading,
  press,
  settled,
  shown,
  submit,
} from "../support/dashboard";
import { useHub } from "../support/hub";
import { folderForRun } from "../support/postgres";
import { newEmail, PASSWORD } from "../support/project";

const folder = join(folderForRun(), "backups");
const hub = await useHub({ BACKUP_TO: folder });
const browser = useBrowser();
const owner = await redeem(hub, await setupLink(hub), newEmail());
const project = await hub.newProject({ name: "Shop" });
await project.sql("create table orders as select 1 as id");
await ensureDashboard();

async function signIn(email, path) {
  const page = await browser.newPage({ baseURL: hub.url, reducedMotion: "reduce" });
  await page.goto(path);
  await page.getByLabel("Email").fill(email);
  await page.getByLabel("Password", { exact: true }).fill(PASSWORD);
  await page.keyboard.press("Enter");
  await page.getByRole("navigation", { name: "Main" }).waitFor();
  await settled(page);
  return page;
}

test.skipIf(noBrowser)("an operator finds why a user's call failed", async () => {
  const { access_token: token } = await project.newUser();
  const denied = await project.open("POST /db/read", { table: "orders" }, { token });
  const page = await signIn(owner.email, `/projects/${project.id}/requests`);
  await page.getByRole("img", { name: /^Errors a minute: 1 with 4xx/ }).waitFor();
  expect(await findingsInBothThemes(page)).toEqual([]);
  await page.getByRole("searchbox").fill(denied.headers.get("x-request-id"));
  await page.getByRole("button", { name: "POST /login" }).waitFor({ state: "detached" });
  await press(page, "POST /db/read");
  expect(await page.getByRole("dialog").textContent()).toMatch(/row-level security.*orders/s);
});

test.skipIf(noBrowser)("the owner clones a project, and gives a viewer that clone alone", async () => {
  const page = await signIn(owner.email, `/projects/${project.id}/copies`);
  await press(page, "Clone");
  await press(page, "Create clone");
  const address = await shown(page, "API address");
  await page.goto(`/projects/${address.split("/").at(-1)}`);
  await page.getByRole("link", { name: "Switch deliveries on" }).click();
  await heading(page, "Clone and export");
  await page.getByLabel("Send mail and webhooks").click();
  await page.getByText("This project sends no mail").waitFor({ state: "detached" });

  const email = newEmail();
  await page.goto("/operators");
  await press(page, "Invite");
  await page.getByLabel("Email").fill(email);
  await page.getByLabel("Role").selectOption("viewer");
  await page.getByLabel("All projects").click();
  await page.getByRole("dialog").getByLabel("Shop (staging)").click();
  await press(page, "Create invitation");
  const viewer = await redeem(hub, await shown(page, "Invitation link"));
  expect((await viewer.send("GET /projects")).body.data.map(({ name }) => name)).toEqual(["Shop (staging)"]);
  await page.goto("/operators");
  await press(page, `Change the access of ${email}`);
  await page.getByRole("dialog").getByLabel("Shop", { exact: true }).click();
  await submit(page, "Save");

  const viewing = await signIn(email, `/projects/${project.id}/tables/orders`);
  await viewing.getByText("You are a viewer here").waitFor();
  const offered = await viewing.getByRole("navigation", { name: "Main" }).getByRole("link").allInnerTexts();
  expect(offered).toEqual(expect.arrayContaining(["Users", "Tables", "Requests", "Account"]));
  expect(offered.filter((label) => /SQL editor|Webhooks|Mail|Backups|Operators|Hub log|Clone/.test(label))).toEqual([]);
  await viewing.getByRole("gridcell", { name: "1", exact: true }).first().waitFor();
});

test.skipIf(noBrowser)(
  "the owner backs up and restores a project, and a failed backup shows on other pages",
  async () => {
    const page = await signIn(owner.email, "/backups");
    await press(page, "Back up now");
    await page
      .getByRole("row", { name: /Succeeded The owner/ })
      .getByRole("button")
      .click();
    await project.sql("delete from orders");
    await press(page.getByRole("dialog").getByRole("row", { name: /^Shop Restore/ }), "Restore");
    await page.getByRole("dialog").last().getByRole("textbox").fill("Shop");
    await press(page.getByRole("dialog").last(), "Restore");
    await page.getByText("This project sends no mail").waitFor();
    expect((await project.sql("table orders"))[0].rowCount).toBe(1);

    rmSync(folder, { recursive: true });
    writeFileSync(folder, "in the way");
    await page.goto("/backups");
    await press(page, "Back up now");
    await page.getByText("The last backup failed.").waitFor();
    expect(await findingsInBothThemes(page)).toEqual([]);
    await follow(page, "Projects");
    await heading(page, "Projects");
    expect(await page.getByText("The last backup failed.").isVisible()).toBe(true);
  },
);
