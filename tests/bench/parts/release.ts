import { buildRelease, RELEASES } from "../../upgrade/releases";
import { compare } from "../load";
import { LOADS } from "../loads";
import { startStage } from "../stage";

export const PARTS = {
  /** The last release beside this code, which tells a slower product from a slower machine. BENCH_INPUT picks rows. */
  async release() {
    const { launcher } = await buildRelease(RELEASES.at(-1).commit);
    const stages = [await startStage(100_000), await startStage(100_000, launcher)];
    for (const [work, prepare] of Object.entries(LOADS)) {
      if (!work.match(process.env.BENCH_INPUT ?? "")) continue;
      await compare(`${work}, against the last release`, await prepare(stages[0]), await prepare(stages[1]), 0.95);
    }
    for (const { hub } of stages) hub.kill();
    await Promise.all(stages.map(({ hub }) => hub.exited));
  },
};
