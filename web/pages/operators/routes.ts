import { ShieldUser } from "lucide";
import { lazy } from "solid-js";
import type { PageDefinition } from "../../lib/pages";

export const pages: PageDefinition[] = [
  {
    scope: "hub",
    path: "/operators",
    component: lazy(() => import("./operators")),
    nav: { label: "Operators", icon: ShieldUser, group: "Hub", order: 20, role: "viewer" },
  },
];
