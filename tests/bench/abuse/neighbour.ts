// A user of another project. They have a thread of their own, so that making the hostile calls does not delay theirs.
import { connectProject } from "../../support/project";

let isOver = false;

/** Repeats a call until it is over, and gives its longest time. A failure counts as endless. */
async function worstWait(call, restMs) {
  let worst = 0;
  do {
    const startedAt = performance.now();
    const isGood = await call().catch(() => false);
    worst = Math.max(worst, isGood ? performance.now() - startedAt : Number.POSITIVE_INFINITY);
    await Bun.sleep(restMs);
  } while (!isOver);
  return Math.round(worst);
}

self.onmessage = async ({ data }) => {
  isOver = data === "stop";
  if (isOver) return;
  const { hubUrl, keys, user } = data;
  const project = connectProject(hubUrl, keys);
  const getUser = async () => (await project.open("GET /user", undefined, { token: user.access_token })).status === 200;
  // The first of each would measure how a new hub warms up.
  await Promise.all([getUser(), project.logIn(user.email)]);
  postMessage("ready");
  postMessage(await Promise.all([worstWait(getUser, 20), worstWait(() => project.logIn(user.email), 300)]));
};
