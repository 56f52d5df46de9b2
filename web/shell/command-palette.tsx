import { useLocation, useNavigate } from "@solidjs/router";
import type { JSX } from "@solidjs/web";
import { type IconNode, LayoutGrid, Table2, User } from "lucide";
import { createMemo, createSignal, For, onSettled, Show } from "solid-js";
import { Dialog, Icon } from "../components";
import { api } from "../lib/api";
import { useProjects, useSession } from "../lib/context";
import { createQuery } from "../lib/data";
import { entriesFor } from "./registry";

interface Destination {
  label: string;
  kind: string;
  icon: IconNode;
  href: string;
}

const SHOWN = 12;
const SHOWN_USERS = 5;
const [isOpen, setOpen] = createSignal(false);

export const openPalette = (): void => void setOpen(true);

async function loadTables({ projectId }: { projectId?: string }): Promise<{ data: Destination[] }> {
  const tables = projectId ? (await api.schema.list.query({ projectId })).data : [];
  const hrefOf = (table: string): string => `/projects/${projectId}/tables/${encodeURIComponent(table)}`;
  return { data: tables.map(({ table }) => ({ label: table, kind: "Table", icon: Table2, href: hrefOf(table) })) };
}

async function findUsers({
  projectId,
  search,
}: {
  projectId?: string;
  search: string;
}): Promise<{ data: Destination[] }> {
  if (!projectId || search.length < 2) return { data: [] };
  const { users } = (await api.users.list.query({ projectId, search, limit: SHOWN_USERS })).data;
  const hrefOf = (id: string): string => `/projects/${projectId}/users?user=${id}`;
  return { data: users.map(({ id, email }) => ({ label: email ?? id, kind: "User", icon: User, href: hrefOf(id) })) };
}

/** Names that start with the text come before those that only contain its words. */
function matching(all: Destination[], text: string): Destination[] {
  const words = text.split(/\s+/);
  const starts = ({ label }: Destination): number => Number(label.toLowerCase().startsWith(text));
  return all
    .filter(({ label, kind }) => words.every((word) => `${label} ${kind}`.toLowerCase().includes(word)))
    .sort((a, b) => starts(b) - starts(a));
}

function Palette(): JSX.Element {
  const [session, projects, location, navigate] = [useSession(), useProjects(), useLocation(), useNavigate()];
  const [text, setText] = createSignal("");
  const [position, setPosition] = createSignal(0);
  const projectId = (): string | undefined =>
    projects.data()?.find(({ id }) => id === location.pathname.split("/")[2])?.id;
  const tables = createQuery(loadTables, () => ({ projectId: projectId() }));
  const users = createQuery(findUsers, () => ({ projectId: projectId(), search: text() }));
  const found = createMemo((): Destination[] => {
    const pages = entriesFor(session.operator()?.access, projectId());
    const known = [
      ...pages.map((page) => ({ ...page, kind: "Page" })),
      ...(tables.data() ?? []),
      ...(projects.data() ?? []).map(({ id, name }) => ({
        label: name,
        kind: "Project",
        icon: LayoutGrid,
        href: `/projects/${id}`,
      })),
    ];
    return [...matching(known, text()).slice(0, SHOWN), ...(users.data() ?? [])];
  });

  function go(destination: Destination | undefined): void {
    if (!destination) return;
    setOpen(false);
    navigate(destination.href);
  }

  function pressed(event: KeyboardEvent): void {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step) setPosition((position() + step + found().length) % (found().length || 1));
    else if (event.key === "Enter") go(found()[position()]);
    else return;
    event.preventDefault();
  }

  return (
    <Dialog title="Go to" onClose={() => setOpen(false)}>
      <form onSubmit={(event) => event.preventDefault()}>
        <input
          role="combobox"
          aria-label="A page, table, user or project"
          placeholder="A page, table, user or project"
          aria-expanded="true"
          aria-controls="destinations"
          aria-activedescendant={found().length > 0 ? `destination-${position()}` : undefined}
          autocomplete="off"
          onInput={(event) => {
            setText(event.currentTarget.value.trim().toLowerCase());
            setPosition(0);
          }}
          onKeyDown={pressed}
        />
      </form>
      <div id="destinations" class="choices" role="listbox" aria-label="Results">
        <For each={found()} keyed={false}>
          {(destination, index) => (
            <button
              type="button"
              id={`destination-${index}`}
              role="option"
              tabindex={-1}
              aria-selected={index === position() ? "true" : "false"}
              onClick={() => go(destination())}
            >
              <Icon of={destination().icon} />
              <span>{destination().label}</span>
              <small>{destination().kind}</small>
            </button>
          )}
        </For>
      </div>
      <Show when={found().length === 0 && !users.loading()}>
        <p class="muted" role="status">
          Nothing has that name.
        </p>
      </Show>
    </Dialog>
  );
}

export function CommandPalette(): JSX.Element {
  onSettled(() => {
    const openOnShortcut = (event: KeyboardEvent): void => {
      if (event.key.toLowerCase() !== "k" || !(event.ctrlKey || event.metaKey) || event.shiftKey) return;
      event.preventDefault();
      openPalette();
    };
    addEventListener("keydown", openOnShortcut);
    return () => removeEventListener("keydown", openOnShortcut);
  });
  return (
    <Show when={isOpen()}>
      <Palette />
    </Show>
  );
}
