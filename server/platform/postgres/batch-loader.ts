import { groupedByTurn } from "../turn-groups";

const MAX_KEYS = 1000;

/**
 * Lets the look-ups that arrive in one turn of the event loop share a query. Nothing is cached: the query starts
 * after all of them, so each sees everything that was committed before it asked. Different groups never share one.
 */
export function batchLoader<Value>(
  load: (keys: string[]) => Promise<Map<string, Value>>,
): (key: string, group?: string) => Promise<Value | undefined> {
  return groupedByTurn(MAX_KEYS, async (keys: string[]) => {
    const found = await load([...new Set(keys)]);
    return keys.map((key) => found.get(key));
  });
}
