import { Mail } from "lucide";
import { lazy } from "solid-js";
import type { PageDefinition } from "../../lib/pages";

export const pages: PageDefinition[] = [
  {
    scope: "project",
    path: "/mail",
    component: lazy(() => import("./mail")),
    nav: { label: "Mail", icon: Mail, group: "Authentication", order: 30, role: "developer" },
  },
];
