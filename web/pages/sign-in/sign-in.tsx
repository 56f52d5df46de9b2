import type { JSX } from "@solidjs/web";
import { createSignal, Match, Show, Switch } from "solid-js";
import { Field, Form, type FormValues, Notice } from "../../components";
import { api, type Inputs } from "../../lib/api";
import { useSession } from "../../lib/context";
import { Entrance } from "./entrance";
import { PasskeyButton } from "./passkey-button";

type Login = Inputs["operators"]["session"]["create"];

const focusSoon = (input: HTMLElement): void => void setTimeout(() => input.focus());

function LostAccess(): JSX.Element {
  return (
    <>
      Locked out? On the server, run
      <br />
      <code>auth-hub reset-password &lt;email&gt;</code>
    </>
  );
}

export function SignIn(): JSX.Element {
  const session = useSession();
  const [awaitingCode, setAwaitingCode] = createSignal<Login>();

  async function signIn(login: Login): Promise<void> {
    const { data } = await api.operators.session.create.mutate(login);
    if (data.operator) await session.reload();
    else setAwaitingCode(login);
  }

  const withPassword = ({ text }: FormValues): Promise<void> =>
    signIn({ email: text("email"), password: text("password") });

  return (
    <Switch>
      <Match when={awaitingCode()}>
        {(login) => (
          <Entrance
            title="Enter your code"
            description="Use the six digits from your authenticator app, or a recovery code."
            footer={<LostAccess />}
          >
            <Form
              disposable
              submit="Verify"
              onSubmit={({ text }) => signIn({ ...login(), code: text("code") })}
              onCancel={() => setAwaitingCode(undefined)}
            >
              <Field label="Code" name="code" autocomplete="one-time-code" required ref={focusSoon} />
            </Form>
          </Entrance>
        )}
      </Match>
      <Match when={true}>
        <Entrance title="Sign in" description="Manage your projects, users and data." footer={<LostAccess />}>
          <Show when={!session.hasOwner()}>
            <Notice tone="accent">
              This hub has no owner yet. Open the setup link that it printed when it started.
            </Notice>
          </Show>
          <Form disposable submit="Sign in" onSubmit={withPassword}>
            <Field
              label="Email"
              name="email"
              inputmode="email"
              autocomplete="username webauthn"
              required
              ref={focusSoon}
            />
            <Field label="Password" name="password" type="password" autocomplete="current-password" required />
          </Form>
          <PasskeyButton />
        </Entrance>
      </Match>
    </Switch>
  );
}
