interface Group<Item, Result> {
  items: Item[];
  close(): void;
  results: Promise<Result[]>;
}

/**
 * Hands `run` the items that arrive under one key in one turn of the event loop, at most `size` at a time. It gives
 * their results in the same order, and may leave some out.
 */
export function groupedByTurn<Item, Result>(
  size: number,
  run: (items: Item[]) => Promise<Result[]>,
): (item: Item, key?: string) => Promise<Result | undefined> {
  const forming = new Map<string, Group<Item, Result>>();

  function open(key: string): Group<Item, Result> {
    const items: Item[] = [];
    const { promise: results, resolve } = Promise.withResolvers<Result[]>();
    const timer = setImmediate(close);
    function close(): void {
      clearImmediate(timer);
      forming.delete(key);
      resolve(Promise.try(run, items));
    }
    return { items, close, results };
  }

  return (item, key = "") => {
    const group = forming.getOrInsertComputed(key, open);
    const index = group.items.push(item) - 1;
    if (group.items.length === size) group.close();
    return group.results.then((results) => results[index]);
  };
}
