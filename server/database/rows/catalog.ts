import type { Sql } from "postgres";
import type { Overloads } from "../functions/catalog";
import type { Relation } from "../relations/catalog";
import type { TableShape } from "./shape";
import type { CatalogCache, ShapeCache } from "./shape-cache";
import type { UniqueKey } from "./unique-keys";

/** Interrupts planning, which starts over once `load` has fetched the missing fact. It gives the table, if it was one. */
export class NotLoaded extends Error {
  constructor(readonly load: (sql: Sql) => Promise<TableShape | undefined>) {
    super("Planning needs a fact from the catalog.");
  }
}

/** Asks a catalog a question that another was asked, and tells whether the answer is the same. */
export type Premise = (catalog: Catalog) => boolean;

/** Answers the questions of one operation from the caches, and remembers what it was asked. */
export class Catalog {
  /** Every table that the operation reaches. For a user, each must pass the gate. */
  readonly tables: TableShape[] = [];
  /** Equal for two plans of an operation unless something that they rest on changed in between. */
  signature = "";
  /** One for each question about tables and relations so far. */
  readonly premises: Premise[] = [];

  constructor(
    private readonly shapes: ShapeCache,
    readonly projectId: string,
    /** If given, only the facts that it lists are trusted, and each one that is loaded joins it. */
    private readonly fresh?: Set<string>,
  ) {}

  table(name: string): TableShape {
    const shape = this.find(this.shapes, name, (loaded) => loaded);
    if (!this.tables.includes(shape)) this.tables.push(shape);
    this.premises.push((catalog) => catalog.table(name) === shape);
    return shape;
  }

  relations(shape: TableShape): Relation[] {
    if (!shape.stored) return [];
    const { relations } = this.find(this.shapes.relations, shape.quoted);
    this.premises.push((catalog) => catalog.relations(shape) === relations);
    return relations;
  }

  uniqueKeys(shape: TableShape): UniqueKey[] {
    return this.find(this.shapes.uniqueKeys, shape.quoted).keys;
  }

  overloads(name: string): Overloads {
    return this.find(this.shapes.functions, name);
  }

  private find<Fact extends { signature: string }>(
    cache: CatalogCache<Fact>,
    name: string,
    asTable?: (fact: Fact) => TableShape,
  ): Fact {
    const isTrusted = this.fresh?.has(`${cache.kind}/${name}`) ?? true;
    const fact = isTrusted ? cache.get(this.projectId, name) : undefined;
    if (fact) {
      this.signature += fact.signature;
      return fact;
    }
    throw new NotLoaded(async (sql) => {
      const loaded = await cache.load(sql, this.projectId, name);
      this.fresh?.add(`${cache.kind}/${name}`);
      return asTable?.(loaded);
    });
  }
}
