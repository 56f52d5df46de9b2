import { useBeforeLeave } from "@solidjs/router";
import type { JSX } from "@solidjs/web";
import { createSignal, Show } from "solid-js";
import { Button } from "./button";

/** A form marks itself once it holds unsaved input. `.secret` holds what the hub will not show again. */
const DRAFT = "form[data-draft]";
const UNSAVED = `${DRAFT}, .secret`;

const [question, setQuestion] = createSignal<{ isSecret: boolean; answer: (discard: boolean) => void }>();

export function markDraft(form: HTMLFormElement | null | undefined, isUnsaved: boolean): void {
  form?.toggleAttribute("data-draft", isUnsaved && !form.hasAttribute("data-disposable"));
}

/** Runs `leave` at once if nothing in `area` would be lost, and otherwise after the operator has agreed. */
export function afterDiscarding(area: ParentNode | undefined, leave: () => void): void {
  const unsaved = [...(area?.querySelectorAll(UNSAVED) ?? [])];
  if (unsaved.length === 0) {
    leave();
    return;
  }
  setQuestion({
    isSecret: unsaved.some((element) => element.matches(".secret")),
    answer(discard) {
      setQuestion(undefined);
      if (!discard) return;
      for (const element of unsaved) releaseDraft(element);
      leave();
    },
  });
}

/** For a button that itself says that the input, or the secret, is no longer needed. */
export function releaseDraft(element: Element | null | undefined): void {
  element?.removeAttribute("data-draft");
  element?.classList.remove("secret");
}

/** Reloads without the browser's question, whose "Stay" would keep the page on the screen. */
export function discardAndReload(): void {
  for (const element of document.querySelectorAll(UNSAVED)) releaseDraft(element);
  location.reload();
}

/** Asks before a link, a tab or closing the window takes unsaved input away. */
export function DraftGuard(): JSX.Element {
  useBeforeLeave((event) => {
    // A form that has made a secret closes by replacing the address, and the secret stays on the screen.
    if (!document.querySelector(event.options?.replace ? DRAFT : UNSAVED)) return;
    event.preventDefault();
    afterDiscarding(document, () => event.retry(true));
  });
  addEventListener("beforeunload", (event) => document.querySelector(UNSAVED) && event.preventDefault());
  return (
    <Show when={question()} keyed>
      {({ isSecret, answer }) => (
        <dialog
          ref={(dialog) => setTimeout(() => dialog.showModal())}
          class="modal"
          role="alertdialog"
          aria-labelledby="draft-question"
          onClose={() => answer(false)}
        >
          <div class="modal-body">
            <h2 id="draft-question">{isSecret ? "Have you saved a copy?" : "Discard your changes?"}</h2>
            <p class="muted">
              {isSecret ? "What is shown here cannot be shown again." : "What you entered has not been saved."}
            </p>
            <div class="form-actions">
              <Button onClick={() => answer(false)}>{isSecret ? "Go back" : "Keep editing"}</Button>
              <Button variant="danger" onClick={() => answer(true)}>
                {isSecret ? "Close anyway" : "Discard"}
              </Button>
            </div>
          </div>
        </dialog>
      )}
    </Show>
  );
}
