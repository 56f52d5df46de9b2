import { expect, test } from "bun:test";
import { takeTurn, waitForTurn } from "../../server/platform/turn-shares";

const nextTurn = () => new Promise(setImmediate);

/** Calls that do their work some steps after their start, as real ones do. */
function start(owner, count, { weight = 1, workMs = 0 } = {}) {
  const calls = { started: 0 };
  const call = async () => {
    await waitForTurn(owner, weight);
    for (let step = 0; step < 5; step++) await null;
    if (workMs) Bun.sleepSync(workMs);
    calls.started++;
  };
  calls.done = Promise.all(Array.from({ length: count }, call));
  return calls;
}

test("costly calls start a few to a turn, heavy ones alone, and neither holds up another owner", async () => {
  const owners = [start("costly", 40, { workMs: 1 }), start("heavy", 3, { weight: 30, workMs: 11 }), start("other", 5)];
  await nextTurn();
  expect(owners.map(({ started }) => started)).toEqual([16, 1, 5]);
  await Promise.all(owners.map(({ done }) => done));
  expect(owners.map(({ started }) => started)).toEqual([40, 3, 5]);
});

test("a call that could start at once waits if its owner has used up the turn", async () => {
  expect(takeTurn("eager")).toBeUndefined();
  Bun.sleepSync(11);
  const turn = takeTurn("eager");
  expect([turn, takeTurn("another")]).toEqual([expect.any(Promise), undefined]);
  await turn;
});
