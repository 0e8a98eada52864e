import type { JSX } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";

interface Props {
  readonly label: string;
  readonly value: number | undefined;
  readonly placeholder?: string;
  onChange(value: number | undefined): void;
}

const numberIn = ({ valueAsNumber }: HTMLInputElement): number | undefined =>
  Number.isNaN(valueAsNumber) ? undefined : valueAsNumber;

export function NumberField({ label, value, placeholder, onChange }: Props): JSX.Element {
  const input = useRef<HTMLInputElement>(null);
  // Text that already means the value is left alone, or "1.0" could never be typed on the way to "1.05".
  useLayoutEffect(() => {
    if (input.current && numberIn(input.current) !== value) input.current.value = String(value ?? "");
  }, [value]);
  return (
    <input
      ref={input}
      type="number"
      step="any"
      aria-label={label}
      placeholder={placeholder}
      onInput={(event) => onChange(numberIn(event.currentTarget))}
    />
  );
}
