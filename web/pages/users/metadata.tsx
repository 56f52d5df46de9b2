import type { JSX } from "@solidjs/web";
import { Pencil } from "lucide";
import { createSignal, Show } from "solid-js";
import { isJsonObject } from "../../../shared/data";
import { Button, Form, type FormValues, Snippet, TextArea, toast } from "../../components";
import { api, errorMessage } from "../../lib/api";
import { useProject } from "../../lib/context";
import type { User } from "./status";

const FIELDS = {
  userMetadata: { label: "User metadata", hint: "The user can change this too." },
  appMetadata: { label: "App metadata", hint: "Only operators can change this. It is put into new access tokens." },
};

export function parseObject(text: string): Record<string, unknown> {
  let value: unknown;
  try {
    value = JSON.parse(text.trim() || "{}", refuseRounded);
  } catch (error) {
    throw new Error(`This cannot be saved as JSON: ${errorMessage(error)}`);
  }
  if (!isJsonObject(value)) throw new Error('Metadata is a JSON object, such as {"plan": "pro"}.');
  return value;
}

function refuseRounded(_key: string, value: unknown): unknown {
  if (typeof value !== "number" || Math.abs(value) <= Number.MAX_SAFE_INTEGER) return value;
  throw new Error("a number this long would be rounded. Put it in quotes.");
}

/** Only the keys that differ, so that others, which the user may have changed meanwhile, stay. Null removes one. */
function changesBetween(before: Record<string, unknown>, after: Record<string, unknown>): Record<string, unknown> {
  const removed = Object.keys(before).filter((key) => !Object.hasOwn(after, key));
  const changed = Object.entries(after).filter(([key, value]) => JSON.stringify(value) !== JSON.stringify(before[key]));
  return Object.fromEntries([...removed.map((key) => [key, null]), ...changed]);
}

export function Metadata(props: { user: User; field: keyof typeof FIELDS; onSaved: () => Promise<void> }): JSX.Element {
  const project = useProject();
  const [editing, setEditing] = createSignal(false);
  const label = (): string => FIELDS[props.field].label;
  const json = (): string => JSON.stringify(props.user[props.field], null, 2);
  async function save({ text }: FormValues): Promise<void> {
    const changes = changesBetween(props.user[props.field], parseObject(text("json")));
    await api.users.update.mutate({ projectId: project.id, userId: props.user.id, [props.field]: changes });
    await props.onSaved();
    setEditing(false);
    toast(`${label()} saved`);
  }
  return (
    <div class="field">
      <div class="row spread label">
        {label()}
        <Button variant="ghost" icon={Pencil} label={`Edit ${label()}`} onClick={() => setEditing(true)} />
      </div>
      <Show when={editing()} fallback={<Snippet label={label()} code={json()} />}>
        <Form submit="Save" onSubmit={save} onCancel={() => setEditing(false)}>
          <TextArea {...FIELDS[props.field]} hideLabel name="json" class="mono" rows={6} defaultValue={json()} />
        </Form>
      </Show>
    </div>
  );
}
