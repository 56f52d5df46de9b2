import { ADMIN_TOKEN } from "../support/project";

/** How many calls of a procedure have ended, by the hub's metrics. Those whose caller has hung up count too. */
export async function endedCalls(hub, procedure) {
  const { text } = await hub.send("GET /metrics", undefined, { token: ADMIN_TOKEN });
  const counts = text
    .split("\n")
    .filter((line) => line.startsWith("auth_hub_request_seconds_count{") && line.includes(`"${procedure}"`));
  return counts.reduce((sum, line) => sum + Number(line.split(" ").at(-1)), 0);
}
