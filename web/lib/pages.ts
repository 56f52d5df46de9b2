import type { IconNode } from "lucide";
import type { Component } from "solid-js";
import type { AccessRole } from "../../shared/operators";

/** In the sidebar's order. */
export const NAV_GROUPS = ["Project", "Authentication", "Data", "Events", "Manage", "Hub"] as const;

/** Each `web/pages/<feature>/routes.ts` exports a list of these as `pages`. */
export interface PageDefinition {
  /** A `project` page lies under /projects/:projectId, and an `open` one needs no sign-in. */
  scope: "project" | "hub" | "open";
  /** A router pattern, such as `/users` or `/database/:table?`. */
  path: string;
  component: Component;
  /** The sidebar's entry, which leads to `path` up to its first parameter. */
  nav?: {
    label: string;
    icon: IconNode;
    group: (typeof NAV_GROUPS)[number];
    order: number;
    /** The least role that can use the page, if not every operator can. For a hub's page it must cover all projects. */
    role?: AccessRole;
  };
}
