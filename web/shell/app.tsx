import { createRouter, type RouteDefinition } from "@solidjs/router";
import type { JSX } from "@solidjs/web";
import { createEffect, createMemo, Errored, Loading, type ParentProps } from "solid-js";
import { Failure, Loaded, Skeleton } from "../components";
import { DraftGuard, discardAndReload } from "../components/drafts";
import { Toasts } from "../components/toast";
import { api, apiEvents } from "../lib/api";
import { type Session, SessionContext } from "../lib/context";
import { createQuery, noInput } from "../lib/data";
import type { PageDefinition } from "../lib/pages";
import { NotFound, ProjectScope, SignedIn } from "./frame";
import { pagesIn } from "./registry";

function routesIn(scope: PageDefinition["scope"]): RouteDefinition[] {
  return pagesIn(scope).map(({ path, component }) => ({ path, component }));
}

const Router = createRouter({
  routes: [
    ...routesIn("open"),
    {
      path: "/",
      component: SignedIn,
      children: [
        ...routesIn("hub"),
        { path: "/projects/:projectId", component: ProjectScope, children: routesIn("project") },
        { path: "*rest", component: NotFound },
      ],
    },
  ],
});

function Root(props: ParentProps): JSX.Element {
  const session = createQuery(api.operators.session.get.query, noInput);
  apiEvents.addEventListener("refused", session.reload);
  const operator = createMemo((last: Session["operator"] = null) => session.data()?.operator ?? last);
  const hasEnded = createMemo(() => operator() !== null && !session.data()?.operator);
  createEffect(
    () => [operator()?.id, hasEnded()] as const,
    ([id, ended], last) => {
      const [lastId, hadEnded] = last ?? [];
      // What one operator had open is not for the next.
      if (lastId !== undefined && id !== lastId) discardAndReload();
      else if (hadEnded && !ended) apiEvents.dispatchEvent(new Event("signed-in"));
    },
  );
  return (
    <Loaded query={session}>
      {(data) => (
        <SessionContext
          value={{
            operator,
            hasEnded,
            hasOwner: () => data().hasOwner,
            publicUrl: () => data().publicUrl,
            reload: session.reload,
          }}
        >
          {/* After an upgrade a page's script may be gone, which only a reload mends. */}
          <Errored fallback={(error) => <Failure error={error()} onRetry={() => location.reload()} />}>
            <Loading fallback={<Skeleton />}>{props.children}</Loading>
          </Errored>
          <DraftGuard />
        </SessionContext>
      )}
    </Loaded>
  );
}

export function App(): JSX.Element {
  return (
    <>
      <Router>{(props) => <Root>{props.children}</Root>}</Router>
      <Toasts />
    </>
  );
}
