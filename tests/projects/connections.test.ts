import { expect, test } from "bun:test";
import { useHub } from "../support/hub";

const CAP = 12;
const hub = await useHub({ PROJECT_CONNECTIONS: String(CAP) });

test("80 projects, each read once, stay under the cap on connections", async () => {
  const projects = [];
  while (projects.length < 80) {
    const project = await hub.newProject();
    await project.sql(`create table notes as select '${project.id}' as owner`);
    projects.push(project);
  }
  const roles = projects.map((project) => `project_${project.id.replaceAll("-", "")}`);
  // A backend that has been told to end stays listed for a moment, but is no longer waiting for its client.
  const openQuery = "select 1 from pg_stat_activity where usename = any($1) and wait_event = 'ClientRead'";
  for (let start = 0; start < projects.length; start += 40) {
    const wave = projects.slice(start, start + 40);
    const answers = await Promise.all(wave.map((project) => project.db("POST /db/read", { table: "notes" })));
    expect(answers.map((answer) => answer.body.data.rows)).toEqual(wave.map((project) => [{ owner: project.id }]));
    expect((await hub.control(openQuery, [roles])).length).toBeWithin(1, CAP + 1);
  }
}, 300_000);
