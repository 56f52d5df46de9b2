import { Copy } from "lucide";
import { lazy } from "solid-js";
import type { PageDefinition } from "../../lib/pages";

export const pages: PageDefinition[] = [
  {
    scope: "project",
    path: "/copies",
    component: lazy(() => import("./copies")),
    nav: { label: "Clone and export", icon: Copy, group: "Manage", order: 85, role: "admin" },
  },
];
