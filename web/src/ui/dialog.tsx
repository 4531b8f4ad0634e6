import type { ComponentChildren } from "preact";
import { useId, useLayoutEffect, useRef } from "preact/hooks";
import { closeDialog, openDialog } from "../state/overlay";
import { Button } from "./button";
import { Form } from "./form";

export function Dialog({ title, wide, children }: { title: string; wide?: boolean; children: ComponentChildren }) {
  const element = useRef<HTMLDialogElement>(null);
  const heading = useId();
  useLayoutEffect(() => element.current?.showModal(), []);
  return (
    <dialog ref={element} class={wide ? "wide" : undefined} aria-labelledby={heading} onCancel={closeDialog}>
      <h2 id={heading}>{title}</h2>
      {children}
      {/* Last, so that the focus starts in the content. */}
      <div class="dialog-close">
        <Button icon="close" label="Close" onClick={closeDialog} />
      </div>
    </dialog>
  );
}

/** Asks before doing what cannot be undone. */
export function confirmFirst(question: { title: string; text: string; verb: string }, action: () => Promise<unknown>) {
  openDialog(
    <Dialog title={question.title}>
      <Form
        submit={question.verb}
        onSubmit={() => action().then(closeDialog)}
        actions={<Button onClick={closeDialog}>Cancel</Button>}
      >
        <p>{question.text}</p>
      </Form>
    </Dialog>,
  );
}
