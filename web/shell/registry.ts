import { isAtLeast, type OperatorAccess } from "../../shared/operators";
import type { PageDefinition } from "../lib/pages";

const modules = import.meta.glob<PageDefinition[]>("../pages/*/routes.{ts,tsx}", { eager: true, import: "pages" });

export function pagesIn(scope: PageDefinition["scope"]): PageDefinition[] {
  return Object.values(modules)
    .flat()
    .filter((page) => page.scope === scope);
}

export type NavEntry = NonNullable<PageDefinition["nav"]> & { href: string; exact: boolean };

/** The sidebar's entries that an operator can open, for the hub and for the project if there is one. */
export function entriesFor(access: OperatorAccess | undefined, projectId: string | undefined): NavEntry[] {
  const pages = [...(projectId ? pagesIn("project") : []), ...pagesIn("hub")];
  return pages.flatMap(({ scope, nav, path }) => {
    const covers = scope === "project" || access?.projectIds === null;
    if (!nav || (nav.role && !(access && covers && isAtLeast(access.role, nav.role)))) return [];
    const base = scope === "project" ? `/projects/${projectId}` : "";
    return { ...nav, href: base + path.replace(/\/([:*].*)?$/, "") || "/", exact: path === "/" };
  });
}
