import { useLocation, useNavigate } from "@solidjs/router";
import type { JSX } from "@solidjs/web";
import { BookOpen, LogOut, Monitor, Moon, Search, Sun } from "lucide";
import { createMemo, For, Show } from "solid-js";
import { Button, Icon, Select } from "../components";
import { afterDiscarding } from "../components/drafts";
import { api } from "../lib/api";
import { useProjects, useSession } from "../lib/context";
import { createMutation } from "../lib/data";
import { forgetKeptWork } from "../lib/kept-work";
import { NAV_GROUPS } from "../lib/pages";
import { chooseTheme, THEMES, theme } from "../lib/theme";
import { openPalette } from "./command-palette";
import { entriesFor, type NavEntry } from "./registry";

const THEME_ICONS = { system: Monitor, light: Sun, dark: Moon };

function Links(props: { projectId: string | undefined }): JSX.Element {
  const [session, location] = [useSession(), useLocation()];
  const groups = createMemo(() => {
    const entries = entriesFor(session.operator()?.access, props.projectId).sort((a, b) => a.order - b.order);
    return Object.groupBy(entries, (entry) => entry.group);
  });
  const isHere = ({ href, exact }: NavEntry): boolean =>
    location.pathname === href || (!exact && location.pathname.startsWith(`${href}/`));
  return (
    <nav class="links" aria-label="Main">
      <For each={NAV_GROUPS.filter((group) => groups()[group])}>
        {(group) => (
          <div>
            <p hidden={group === "Project"}>{group}</p>
            <For each={groups()[group]} keyed={(entry) => entry.href}>
              {(entry) => (
                <a href={entry().href} aria-current={isHere(entry()) ? "page" : "false"}>
                  <Icon of={entry().icon} />
                  {entry().label}
                </a>
              )}
            </For>
            <Show when={group === "Hub"}>
              <a href="/reference" target="_blank" rel="noopener">
                <Icon of={BookOpen} />
                API reference
              </a>
            </Show>
          </div>
        )}
      </For>
    </nav>
  );
}

export function Sidebar(): JSX.Element {
  const [session, projects, location, navigate] = [useSession(), useProjects(), useLocation(), useNavigate()];
  const signOut = createMutation(async () => {
    await api.operators.session.delete.mutate();
    forgetKeptWork();
    window.location.reload();
  });
  const projectId = createMemo(() => projects.data()?.find(({ id }) => id === location.pathname.split("/")[2])?.id);
  const choices = (): { value: string; label: string }[] => [
    { value: "", label: "All projects" },
    ...(projects.data() ?? []).map(({ id, name }) => ({ value: id, label: name })),
  ];
  return (
    <div class="sidebar">
      <Select
        label="Project"
        hideLabel
        options={choices()}
        value={projectId() ?? ""}
        onChange={(id) => navigate(id ? `/projects/${id}` : "/")}
      />
      <button type="button" class="button palette-opener" onClick={openPalette}>
        <Icon of={Search} />
        Go to…
        <kbd>{/Mac|iP/.test(navigator.platform) ? "⌘K" : "Ctrl K"}</kbd>
      </button>
      <Links projectId={projectId()} />
      <footer>
        <a href="/account" title="Your account">
          {session.operator()?.email}
        </a>
        <Button
          variant="ghost"
          icon={THEME_ICONS[theme()]}
          label={`Theme: ${theme()}`}
          onClick={() => chooseTheme(THEMES[THEMES.indexOf(theme()) + 1] ?? "system")}
        />
        <Button variant="ghost" icon={LogOut} label="Sign out" onClick={() => afterDiscarding(document, signOut.run)} />
      </footer>
    </div>
  );
}
