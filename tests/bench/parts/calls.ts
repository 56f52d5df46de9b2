import { readFileSync } from "node:fs";
import { createProject, PASSWORD } from "../../support/project";
import { compare, loadOn, printRow } from "../load";
import { cookieSessions, creates, logins, noteReads, ORDER, page } from "../loads";
import { getUsers, oneRow, post, reads } from "../requests";
import { startRival } from "../stage";

export const PARTS = {
  async user(stage, floor) {
    await compare(
      "`GET /user`",
      getUsers(stage),
      loadOn(
        floor,
        stage.sessions.map(({ id }) => ({ path: `/user/${id}` })),
      ),
      0.75,
    );
  },

  async read(stage, floor) {
    const bare = (path, bodyFor) =>
      loadOn(
        floor,
        stage.ids.map((id) => post(path, "none", bodyFor(id))),
      );
    await compare("`db/read`, 1 row", reads(stage, oneRow), bare("/read-one", oneRow), 0.75);
    await compare("`db/read`, 100 rows", reads(stage, page), bare("/read-page", page), 0.75);
  },

  async create(stage, floor) {
    await compare("`db/create`", creates(stage), loadOn(floor, [post("/create", "none", ORDER)]), 0.85);
  },

  async policy(stage) {
    const [asUsers, withKey] = [await noteReads(stage), await noteReads(stage, stage.project.dbApiKey)];
    await compare("`db/read` as a user, against the key", asUsers, withKey, 0.5);
  },

  async session(stage) {
    const rival = await startRival("better-auth.ts", {
      PROJECT_URL: await (await createProject(stage.hub.url)).connectionUrl(),
    });
    const signUp = await fetch(`${rival}/api/auth/sign-up/email`, {
      method: "POST",
      headers: { "content-type": "application/json", origin: rival },
      body: JSON.stringify({ name: "User", email: "user@example.test", password: PASSWORD }),
    });
    const theirs = {
      path: "/api/auth/get-session",
      headers: { Cookie: signUp.headers.getSetCookie()[0].split(";")[0] },
    };
    if (!(await (await fetch(rival + theirs.path, theirs)).json())?.user)
      throw new Error("Better Auth has no session.");
    await compare("`GET /session`, against Better Auth", cookieSessions(stage), loadOn(rival, [theirs]), 8);
  },

  async login(stage, floor) {
    const ours = await logins(stage);
    await compare("`/login`, against bare bcrypt", ours, await logins(stage, floor, "/login"), 0.9);
    const users = getUsers(stage);
    const meanwhile = async (seconds) => (await Promise.all([users(seconds), ours(seconds)]))[0];
    await compare("`GET /user` during logins, against alone", meanwhile, users, 0.33);
  },

  /** Where the time of a small call goes. Linux only. */
  async cost(stage, floor) {
    const { hub, base, ids } = stage;
    const hubPid = Number(await Bun.$`pgrep -P ${hub.pid}`.text());
    const floorPid = Number(await (await fetch(`${floor}/pid`)).text());
    const usedMicroseconds = (pid) =>
      readFileSync(`/proc/${pid}/stat`, "utf8")
        .split(" ")
        .slice(13, 15)
        .reduce((sum, ticks) => sum + ticks * 10_000, 0);
    async function each(pid, load) {
      await load(3);
      const before = usedMicroseconds(pid);
      const requests = (await load(5)) * 5;
      return `${Math.round((usedMicroseconds(pid) - before) / requests)} µs`;
    }
    const loads = {
      "a call with no query": [
        loadOn(hub.url, [{ path: `${base}/.well-known/jwks.json` }]),
        loadOn(floor, [{ path: "/pid" }]),
      ],
      "`db/read` of 1 row": [
        reads(stage, oneRow),
        loadOn(
          floor,
          ids.map((id) => post("/read-one", "none", oneRow(id))),
        ),
      ],
      "`db/create`": [creates(stage), loadOn(floor, [post("/create", "none", ORDER)])],
    };
    for (const [work, [ours, theirs]] of Object.entries(loads)) {
      printRow(`Processor time for ${work}`, await each(hubPid, ours), await each(floorPid, theirs), "", "none");
    }
  },
};
