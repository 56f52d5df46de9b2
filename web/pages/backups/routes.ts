import { DatabaseBackup } from "lucide";
import { lazy } from "solid-js";
import type { PageDefinition } from "../../lib/pages";

export const pages: PageDefinition[] = [
  {
    scope: "hub",
    path: "/backups",
    component: lazy(() => import("./backups")),
    nav: { label: "Backups", icon: DatabaseBackup, group: "Hub", order: 25, role: "admin" },
  },
];
