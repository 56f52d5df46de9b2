import { expect, test } from "bun:test";
import { decodeJwt } from "jose";
import { useHub } from "../support/hub";

const hub = await useHub();
const project = await hub.newProject();
await project.sql(`
  create view me with (security_invoker) as select auth.jwt() -> 'app_metadata' ->> 'plan' as plan`);

const plansOf = (users) =>
  Promise.all(
    users.flatMap(({ access_token: token }) => [
      project.open("GET /user", undefined, { token }).then(({ body }) => body.code ?? body.app_metadata.plan),
      project.open("POST /db/read", { table: "me" }, { token }).then(({ body }) => body.code ?? body.data.rows[0].plan),
    ]),
  );
const setPlan = (user, plan) =>
  hub.control("update users set app_metadata = jsonb_build_object('plan', $1::text) where id = $2", [plan, user.id]);

test("tokens that the hub has seen before show each change at once, also one made elsewhere", async () => {
  const users = await Promise.all(Array.from({ length: 5 }, () => project.newUser()));
  const [, changed, grown, revoked, ended] = users;
  for (const [index, user] of users.entries()) await setPlan(user, `plan ${index}`);
  async function expectTwice(plans) {
    for (const _round of [1, 2]) expect(await plansOf(users)).toEqual(plans.flatMap((plan) => [plan, plan]));
  }
  await expectTwice(users.map((_, index) => `plan ${index}`));

  const long = "x".repeat(3000);
  const { jti, sid } = decodeJwt(revoked.access_token);
  await setPlan(changed, "pro");
  await setPlan(grown, long);
  await hub.control("update sessions set revoked_token_ids = array[$1] where id = $2", [jti, sid]);
  await hub.control("delete from sessions where user_id = $1", [ended.id]);
  await expectTwice(["plan 0", "pro", long, "token_revoked", "token_revoked"]);
});
