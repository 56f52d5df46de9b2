import type { JSX } from "@solidjs/web";
import { Dialog, Field, FieldError, Form, type FormValues, TextArea, toast } from "../../components";
import { api, errorMessage } from "../../lib/api";
import { useProject } from "../../lib/context";
import { parseObject } from "../users/metadata";

function objectIn({ text }: FormValues, name: string): Record<string, unknown> {
  try {
    return parseObject(text(name));
  } catch (error) {
    throw new FieldError(name, errorMessage(error));
  }
}

export function InviteUser(props: { onInvited: () => unknown; onClose: () => void }): JSX.Element {
  const project = useProject();
  async function invite(values: FormValues): Promise<void> {
    await api.invitations.sendAsOperator.mutate({
      projectId: project.id,
      email: values.text("email"),
      userMetadata: objectIn(values, "userMetadata"),
      appMetadata: objectIn(values, "appMetadata"),
    });
    await props.onInvited();
    props.onClose();
    toast(project.settings().smtp ? "Invitation sent" : "The invitation is in the project's mailbox");
  }
  return (
    <Dialog title="Invite a user" onClose={props.onClose}>
      <Form submit="Send invitation" onSubmit={invite} onCancel={props.onClose}>
        <Field
          label="Email"
          name="email"
          inputmode="email"
          placeholder="user@example.test"
          hint="They get a link to choose a password. It works for 7 days, even while sign-up is off."
          required
        />
        <TextArea
          label="User metadata"
          name="userMetadata"
          placeholder="{}"
          hint="Optional JSON, which the user can change."
        />
        <TextArea
          label="App metadata"
          name="appMetadata"
          placeholder="{}"
          hint="Optional JSON, such as a role, which only operators change."
        />
      </Form>
    </Dialog>
  );
}
