import { ScrollText } from "lucide";
import { lazy } from "solid-js";
import type { PageDefinition } from "../../lib/pages";

export const pages: PageDefinition[] = [
  {
    scope: "project",
    path: "/audit",
    component: lazy(() => import("./audit")),
    nav: { label: "Audit log", icon: ScrollText, group: "Manage", order: 80 },
  },
  {
    scope: "hub",
    path: "/hub-log",
    component: lazy(() => import("./hub-audit")),
    nav: { label: "Hub log", icon: ScrollText, group: "Hub", order: 25, role: "admin" },
  },
];
