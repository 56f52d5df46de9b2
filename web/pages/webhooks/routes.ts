import { Webhook } from "lucide";
import { lazy } from "solid-js";
import type { PageDefinition } from "../../lib/pages";

export const pages: PageDefinition[] = [
  {
    scope: "project",
    path: "/webhooks",
    component: lazy(() => import("./webhooks")),
    nav: { label: "Webhooks", icon: Webhook, group: "Events", order: 10, role: "developer" },
  },
  { scope: "project", path: "/webhooks/:webhookId", component: lazy(() => import("./endpoint")) },
];
