import { join } from "node:path";
import { PROJECT_ROOT, startNode } from "../../support/process";
import { compare, PAIRS } from "../load";
import { getUsers, oneRow, reads } from "../requests";

export const PARTS = {
  /** Two processes of the same code differ by more than the target, so one does both, in five times as many pairs. */
  async requestLog(stage) {
    const settings = { DATABASE_URL: stage.controlUrl, DATA_DIR: stage.env.DATA_DIR, PROJECT_CONNECTIONS: "16" };
    const preload = join(import.meta.dir, "../request-log-switch.ts");
    const launcher = [process.execPath, "--preload", preload, join(PROJECT_ROOT, "server/main.ts")];
    const node = { ...stage, hub: await startNode(settings, { launcher }) };
    const toggle = () => process.kill(node.hub.pid, "SIGUSR2");
    for (const [work, load] of [
      ["`GET /user`", getUsers(node)],
      ["`db/read`", reads(node, oneRow)],
    ]) {
      const without = (seconds) => {
        toggle();
        return load(seconds).finally(async () => {
          toggle();
          // Two signals in a row could arrive as one.
          await Bun.sleep(50);
        });
      };
      await compare(`${work} with the request log, against without`, load, without, 0.97, 5 * PAIRS);
    }
    await node.hub.stop();
  },
};
