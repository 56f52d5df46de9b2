import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { scratchFolder } from "../support/process";

export const PAIRS = Number(process.env.BENCH_PAIRS ?? 5);
const SECONDS = Number(process.env.BENCH_SECONDS ?? 3);

export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

/** A wrk script that sends the requests in turn, each `{ path, method?, headers?, body? }`. */
function scriptFor(requests) {
  const text = JSON.stringify;
  const entries = requests.map(({ path, method = "GET", headers = {}, body }) => {
    const fields = Object.entries(headers).map(([name, value]) => `[${text(name)}]=${text(value)}`);
    return `  all[#all+1] = wrk.format(${text(method)}, ${text(path)}, {${fields.join()}}, ${body ? text(text(body)) : "nil"})`;
  });
  const path = join(scratchFolder(), "requests.lua");
  const turn = "function request() turn = turn % #all + 1; return all[turn] end";
  writeFileSync(path, `all = {}\nturn = 0\nfunction init()\n${entries.join("\n")}\nend\n${turn}\n`);
  return path;
}

/** Gives a function that loads a loopback server for a few seconds and returns its requests a second. */
export function loadOn(url, requests, connections = 64) {
  const script = scriptFor(requests);
  return async (seconds = SECONDS) => {
    const report = await Bun.$`wrk -t1 -c${connections} -d${seconds}s --timeout 10s -s ${script} ${url}`.text();
    if (/Non-2xx|Socket errors/.test(report)) throw new Error(`Some requests to ${url} failed:\n${report}`);
    // Requests that wrk left behind must not load the next run.
    await Bun.sleep(400);
    return Number(report.match(/Requests\/sec:\s+([\d.]+)/)[1]);
  };
}

const whole = (rate) => (rate < 100 ? rate.toFixed(1) : Math.round(rate).toLocaleString("en"));

export function printRow(...cells) {
  console.log(`| ${cells.join(" | ")} |`);
}

/** Warms both up, runs them in pairs with alternating order, and prints the medians. */
export async function compare(work, ours, theirs, target, count = PAIRS) {
  await ours(2);
  await theirs(2);
  const pairs = [];
  for (let pair = 0; pair < count; pair++) {
    pairs.push(pair % 2 ? [await theirs(), await ours()].reverse() : [await ours(), await theirs()]);
  }
  const ratios = pairs.map(([one, other]) => one / other);
  const ratio = median(ratios);
  const spread = `${Math.min(...ratios).toFixed(2)}–${Math.max(...ratios).toFixed(2)}`;
  const verdict = target === undefined ? "none" : `${target}${ratio < target ? ", **missed**" : ""}`;
  printRow(
    work,
    whole(median(pairs.map(([one]) => one))),
    whole(median(pairs.map(([, other]) => other))),
    `${ratio.toFixed(2)} (${spread})`,
    verdict,
  );
}
