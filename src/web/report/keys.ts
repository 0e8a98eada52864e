import { useLayoutEffect } from "preact/hooks";
import type { Curation } from "./curation.js";

const STEPS: Readonly<Record<string, number | undefined>> = {
  ArrowDown: 1,
  ArrowUp: -1,
  PageDown: 10,
  PageUp: -10,
  End: Infinity,
  Home: -Infinity,
};

/** The keys work wherever the focus is, except in a field that takes typing, which Enter leaves. */
export function useKeys(curation: Curation): void {
  useLayoutEffect(() => {
    const listen = (event: KeyboardEvent): void => {
      const target = event.target as HTMLElement;
      const leave = event.key === "Enter" ? (): void => target.blur() : undefined;
      const action = target.matches("input:not([type=checkbox])") ? leave : actionFor(event, curation);
      if (!action) return;
      event.preventDefault();
      action();
    };
    addEventListener("keydown", listen);
    return () => removeEventListener("keydown", listen);
  }, [curation]);
}

function actionFor({ key, ctrlKey, metaKey, altKey }: KeyboardEvent, curation: Curation): (() => void) | undefined {
  const letter = key.toLowerCase();
  if (letter === "z") return curation.undo;
  const { selected } = curation;
  if (ctrlKey || metaKey || altKey || selected === undefined) return undefined;
  const count = STEPS[key];
  if (count) return () => curation.step(count);
  if (letter === "a") return () => curation.decideByHand([selected], undefined);
  if (letter !== "k" && letter !== "r") return undefined;
  return () => {
    curation.decideByHand([selected], letter === "k");
    curation.step(1);
  };
}
