import { LRUCache } from "lru-cache";
import type { Premise } from "./catalog";
import type { TableShape } from "./shape";
import { forRole, type Parameters, type Planning } from "./statement";

const MAX_CHARACTERS = 4_000_000;
const MAX_CHARACTERS_OF_ONE = 50_000;

const known = new LRUCache<string, { text: string; shape: TableShape; premises: Premise[] }>({
  max: 2000,
  maxSize: MAX_CHARACTERS,
  maxEntrySize: MAX_CHARACTERS_OF_ONE,
  sizeCalculation: ({ text }, key) => text.length + key.length,
});

/**
 * An app's screens ask for the same things over and over, with other values, so their SQL is put together once.
 * `request` must hold everything that `build` reads beside the catalog and the meter.
 */
export function knownSql(
  { catalog, meter, role }: Planning,
  shape: TableShape,
  parameters: Parameters,
  request: string,
  build: () => string,
): string {
  const key = `${catalog.projectId} ${role} ${meter.allowance} ${meter.isAlone} ${shape.quoted} ${request}`;
  const entry = known.get(key);
  // Asking again also puts each table that the SQL reaches before the gate.
  if (entry?.shape === shape && entry.premises.every((holds) => holds(catalog))) return entry.text;

  const [asked, values, conditions] = [catalog.premises.length, parameters.values.length, parameters.conditions];
  const text = forRole(build(), role);
  const bindsNothing = parameters.values.length === values && parameters.conditions === conditions;
  if (bindsNothing) known.set(key, { text, shape, premises: catalog.premises.slice(asked) });
  return text;
}
