// Thousands of small calls at once, mostly to the routes that use the control database, which all projects share.
import { rawRequest } from "../../http/raw-request";
import { newEmail, PASSWORD } from "../../support/project";

const CALLS = 2000;

/** `make` gives the route and the input of each call. */
function flood(credential, make) {
  return ({ hub, project, user }) => {
    const token = {
      user: user.access_token,
      key: project.dbApiKey,
      auth: project.authApiKey,
      stranger: "none",
    }[credential];
    const calls = Array.from({ length: CALLS }, (_, index) => make({ index, user, project }));
    const send = ([route, input]) => rawRequest(route.includes("/trpc/") ? hub.url : project.url, route, token, input);
    return () => Promise.all(calls.map((call) => send(call).outcome));
  };
}

const file = (user, index = 0) => `/storage/object/files/${user.user.id}/${index}`;
const madeUp = () => crypto.randomUUID();

export const FLOODS = {
  "2,000 small uploads with the Database key": flood("key", ({ user, index }) => [`PUT ${file(user, index)}`, "x"]),
  "2,000 small uploads by a user": flood("user", ({ user, index }) => [`PUT ${file(user, index)}`, "x"]),
  "2,000 downloads by a user": flood("user", ({ user, index }) => [`GET ${file(user, index)}`]),
  "2,000 downloads of files that do not exist": flood("stranger", () => [`GET /storage/object/${madeUp()}/none`]),
  "2,000 file listings": flood("key", () => ["POST /storage/list", { bucket: "files", limit: 1000 }]),
  "2,000 copies of a file": flood("key", ({ user }) => [
    "POST /storage/copy",
    { bucket: "files", key: `${user.user.id}/0`, toKey: madeUp() },
  ]),
  "2,000 deletions of files": flood("key", ({ user, index }) => [`DELETE ${file(user, index)}`]),
  "2,000 lists of sessions": flood("user", () => ["GET /sessions"]),
  "2,000 sign-ups": flood("auth", () => ["POST /register", { email: newEmail(), password: PASSWORD }]),
  "2,000 wrong passwords": flood("auth", () => ["POST /login", { email: newEmail(), password: PASSWORD }]),
  "2,000 password recoveries": flood("auth", ({ user }) => ["POST /recover", { email: user.user.email }]),
  "2,000 invitations": flood("auth", () => ["POST /invitations", { email: newEmail() }]),
  "2,000 refreshes with one token": flood("stranger", ({ user }) => [
    "POST /refresh",
    { refresh_token: user.refresh_token },
  ]),
  "2,000 descriptions of the schema": flood("key", () => ["GET /db/types"]),
  "2,000 made-up links": flood("stranger", () => [`GET /verify?token=${madeUp()}`]),
  "2,000 made-up projects": flood("stranger", () => [`GET /trpc/auth.jwks?input={"projectId":"${madeUp()}"}`]),
};
