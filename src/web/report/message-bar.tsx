import type { ComponentChildren, JSX } from "preact";

export interface Message {
  readonly text: string;
  readonly isFault?: boolean;
}

export type Tell = (message: Message) => void;

interface Props {
  readonly message: Message;
  onDismiss?(): void;
  /** A button that does what the message advises */
  readonly children?: ComponentChildren;
}

export function MessageBar({ message, onDismiss, children }: Props): JSX.Element {
  return (
    <div class={message.isFault ? "message failed" : "message"}>
      <p role={message.isFault ? "alert" : "status"}>{message.text}</p>
      {children}
      {onDismiss && (
        <button type="button" class="link" onClick={onDismiss}>
          Dismiss
        </button>
      )}
    </div>
  );
}
