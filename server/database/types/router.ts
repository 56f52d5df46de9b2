import { z } from "zod";
import { dataOutput } from "../../../shared/schemas";
import { databaseKeyProcedure, projectInput } from "../../guards/procedures";
import { PROJECT_API, router, routesUnder } from "../../platform/api/procedure";
import { AppError } from "../../platform/errors";
import { perHub } from "../../platform/hub";
import { SharedCalls } from "../../platform/shared-calls";
import { withDatabase } from "../../projects/database";
import { typesSource } from "./source";

const route = routesUnder(`${PROJECT_API}/db`, "Database");

const sourcesOf = perHub(() => new SharedCalls<string>());

export const typegenRouter = router({
  types: databaseKeyProcedure
    .meta(route("GET /types", "Describe the tables, views and functions in TypeScript"))
    .input(projectInput({}))
    .output(dataOutput(z.object({ source: z.string() })))
    .query(async ({ ctx: { hub, project } }) => {
      if (!project.databaseEnabled) throw new AppError("database_disabled", "The project's database is switched off.");
      const describe = (): Promise<string> =>
        withDatabase(hub, project, (sql) => typesSource(sql, project.exposedSchemas));
      return { data: { source: await sourcesOf(hub).run(`${project.id} ${project.exposedSchemas}`, describe) } };
    }),
});
