import { expect, test } from "bun:test";
import { decodeJwt } from "jose";
import { outcome } from "../support/http";
import { useHub } from "../support/hub";
import { newEmail, PASSWORD } from "../support/project";
import { socialLogin, startProvider } from "../support/provider";
import { socketUrl, subscribe } from "../support/socket";
import { newestLink, press, resetPassword, signInByCode } from "./ownership/mailbox";

const hub = await useHub();

test("without signUp no way in makes an account, and existing users still sign in", async () => {
  const project = await hub.newProject({ url: "https://app.example.test" });
  using google = startProvider("google");
  await google.addTo(project);
  const [email, early] = [newEmail(), newEmail()];
  await project.auth("POST /otp", { email: early });
  await project.configure({ signUp: false });
  google.profile = { sub: "1", email, email_verified: true };

  expect(outcome(await project.auth("POST /register", { email, password: PASSWORD }))).toEqual([
    403,
    "sign_up_disabled",
  ]);
  expect((await socialLogin(project, "google")).error).toBe("sign_up_disabled");
  expect((await press(await newestLink(project, early, "/otp/verify"))).status).toBe(403);
  expect([(await project.auth("POST /otp", { email })).status, await project.mailTo(email)]).toEqual([200, []]);
  expect((await project.admin("GET /users")).body.data.total).toBe(0);

  await project.newUser(email);
  expect((await signInByCode(project, email)).status).toBe(200);
  expect(await socialLogin(project, "google")).toHaveProperty("access_token");
});

test("without passwordless, codes are neither sent nor taken", async () => {
  const project = await hub.newProject();
  const email = newEmail();
  await project.auth("POST /otp", { email });
  await project.configure({ passwordless: false });
  expect(outcome(await project.auth("POST /otp", { email }))).toEqual([403, "passwordless_disabled"]);
  expect((await press(await newestLink(project, email, "/otp/verify"))).status).toBe(403);
});

test("refuseCommonPasswords holds wherever a password is chosen, and not where one is used", async () => {
  const project = await hub.newProject({ name: "Pet Diary", autoConfirm: true });
  const [email, common] = ["robin.hill@example.test", "Password123"];
  await project.auth("POST /register", { email, password: common });
  await project.configure({ refuseCommonPasswords: true });
  const { access_token: token } = await project.logIn(email, common);
  const change = (password) => project.open("PATCH /user", { password, current_password: common }, { token });
  const answers = [
    await project.auth("POST /register", { email: newEmail(), password: common }),
    await project.admin("POST /users", { email: newEmail(), password: "qwertyuiop" }),
    await resetPassword(project, email, "iloveyou"),
    await change("petdiary2026!"),
    await change("Robin-Hill-1"),
  ];
  expect(answers.map(outcome)).toEqual(Array(5).fill([400, "common_password"]));
  expect((await change("robin walks up the hill")).status).toBe(200);
});

test("sessionMaxSeconds ends a session however often it is refreshed, and one from before it was set", async () => {
  const project = await hub.newProject();
  const older = await project.newUser();
  const statusOf = async ({ access_token: token }) => (await project.open("GET /user", undefined, { token })).status;
  const refresh = ({ refresh_token }) => project.open("POST /refresh", { refresh_token });
  await project.configure({ sessionMaxSeconds: 600 });
  const first = await project.logIn(older.email);
  hub.clock.advance(400);
  const { body: second } = await refresh(first);
  expect(second.expires_in).toBeLessThanOrEqual(201);
  expect(decodeJwt(second.access_token).exp).toBe(decodeJwt(first.access_token).exp);
  expect([await statusOf(older), await statusOf(second)]).toEqual([200, 200]);
  hub.clock.advance(202);
  expect([await statusOf(older), await statusOf(second)]).toEqual([401, 401]);
  for (const session of [older, second])
    expect(outcome(await refresh(session))).toEqual([401, "invalid_refresh_token"]);
});

test("user_metadata from /register and /otp is kept only by the call that makes the account", async () => {
  const project = await hub.newProject({ autoConfirm: true });
  const [registered, coded] = [newEmail(), newEmail()];
  await project.auth("POST /register", { email: registered, password: PASSWORD, user_metadata: { name: "First" } });
  const names = [];
  for (const email of [registered, coded]) {
    await project.auth("POST /otp", { email, user_metadata: { name: "Second" } });
    names.push((await (await press(await newestLink(project, email, "/otp/verify"))).json()).user.user_metadata.name);
  }
  expect(names).toEqual(["First", "Second"]);
  const tooLarge = { email: coded, user_metadata: { text: "x".repeat(17_000) } };
  expect(outcome(await project.auth("POST /otp", tooLarge))).toEqual([400, "invalid_input"]);
});

test("an operator ends the sessions of all users of one project", async () => {
  const [project, other] = [await hub.newProject(), await hub.newProject()];
  const statusOf = async (own, { access_token: token }) => (await own.open("GET /user", undefined, { token })).status;
  const [one, two, elsewhere] = [await project.newUser(), await project.newUser(), await other.newUser()];
  await project.admin("DELETE /sessions");
  expect([await statusOf(project, one), await statusOf(project, two), await statusOf(other, elsewhere)]).toEqual([
    401, 401, 200,
  ]);
});

test("signing everyone out closes a socket whose token came from a repeated refresh", async () => {
  const project = await hub.newProject();
  const { refresh_token } = await project.newUser();
  const refresh = () => project.open("POST /refresh", { refresh_token }, { headers: { "idempotency-key": "lost" } });
  await refresh();
  hub.clock.advance(9 * 60);
  using client = await subscribe(socketUrl(hub, project), (await refresh()).body.access_token);
  hub.clock.advance(7 * 60);
  await project.admin("DELETE /sessions");
  expect(await client.next()).toMatchObject({ code: "token_revoked" });
});
