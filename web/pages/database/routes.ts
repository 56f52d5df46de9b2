import { Network, SquareTerminal, Table2 } from "lucide";
import { lazy } from "solid-js";
import type { PageDefinition } from "../../lib/pages";

export const pages: PageDefinition[] = [
  {
    scope: "project",
    path: "/tables/:table?",
    component: lazy(() => import("./tables")),
    nav: { label: "Tables", icon: Table2, group: "Data", order: 1 },
  },
  {
    scope: "project",
    path: "/sql",
    component: lazy(() => import("./sql/sql")),
    nav: { label: "SQL editor", icon: SquareTerminal, group: "Data", order: 2, role: "developer" },
  },
  {
    scope: "project",
    path: "/diagram",
    component: lazy(() => import("./diagram/diagram")),
    nav: { label: "Diagram", icon: Network, group: "Data", order: 2.5 },
  },
];
