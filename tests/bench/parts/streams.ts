import { join } from "node:path";
import { withSql } from "../../support/postgres";
import { scratchFolder } from "../../support/process";
import { compare, loadOn } from "../load";
import { downloads } from "../loads";
import { subscribe } from "../subscribers";

export const PARTS = {
  async download(stage, floor) {
    for (const [label, kib] of [
      ["16 KiB", 16],
      ["1 MiB", 1024],
      ["16 MiB", 16_384],
    ]) {
      const [path, content] = [join(scratchFolder(), "file"), Buffer.alloc(kib * 1024, 1)];
      await Bun.write(path, content);
      const ours = await downloads(stage, kib);
      const bare = (route) => loadOn(floor, [{ path: `/${route}/${encodeURIComponent(path)}` }], 16);
      await compare(`Download of ${label}`, ours, bare("file"), kib === 16 ? 0.6 : 0.75);
      if (kib === 16)
        await compare("The floor's 16 KiB after a wait, against at once", bare("file-later"), bare("file"));
    }
  },

  async events({ env, project, tokens }, floor) {
    const [subscriberCount, count] = [1000, 1000];
    await project.configure({ realtimeMaxConnections: subscriberCount });
    await project.sql("create table events (id int primary key)");
    await project.admin("PUT /realtime/events", { enabled: true });
    const everyone = [];
    let next = 1_000_000;
    /** `prepare` does what is not timed, and returns the function that sets the events off. */
    async function audience(port, prepare) {
      const subscribers = [];
      for (const token of tokens.slice(0, subscriberCount))
        subscribers.push(await subscribe(port, `/realtime/v1/${project.id}`, token));
      everyone.push(...subscribers);
      return async () => {
        let elapsed = 0;
        for (let burst = 0; burst < 3; burst++, next += count) {
          const publish = await prepare(next);
          const startedAt = performance.now();
          await Promise.all([...subscribers.map((one) => one.until(`"${next + count - 1}"`)), publish()]);
          elapsed += performance.now() - startedAt;
        }
        return (3 * count * subscriberCount * 1000) / elapsed;
      };
    }
    const publish = (first) => () =>
      fetch(`${floor}/publish`, { method: "POST", body: JSON.stringify({ first, count }) });
    await withSql(await project.connectionUrl(), async (sql) => {
      const insert = async (first) => {
        await sql.unsafe(`begin; insert into events select generate_series(${first}, ${first + count - 1})`);
        return () => sql`commit`;
      };
      const ours = await audience(env.REALTIME_PORT, insert);
      await compare("Events to 1,000 subscribers", ours, await audience(new URL(floor).port, publish), 0.9);
    });
    for (const subscriber of everyone) subscriber.close();
  },
};
