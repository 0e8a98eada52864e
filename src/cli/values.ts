/** Parsers for the values of flags, shared by all commands. Commander puts the flag's name before their messages. */
import { InvalidArgumentError } from "commander";

const DECIMAL = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;

export function parseNumber(text: string): number {
  if (DECIMAL.test(text.trim()) && Number.isFinite(Number(text))) return Number(text);
  if (/^[+-]?[1-9]\d{0,2}(,\d{3})+$/.test(text)) {
    const [whole, fraction] = [text.replaceAll(",", ""), text.replace(",", ".")];
    throw new InvalidArgumentError(`Write it without a comma: ${whole}, or ${fraction} if that is a decimal comma.`);
  }
  if (/^[+-]?\d*,\d+$/.test(text)) throw new InvalidArgumentError(`Write a decimal point: ${text.replace(",", ".")}.`);
  throw new InvalidArgumentError("It must be a number, without a unit.");
}

/** A parser of whole numbers within limits. */
export function wholeNumber(least: number, most: number = Number.MAX_SAFE_INTEGER): (text: string) => number {
  const range = most === Number.MAX_SAFE_INTEGER ? `, ${least} or more` : ` from ${least} to ${most}`;
  return (text) => {
    const value = DECIMAL.test(text.trim()) ? Number(text) : Number.NaN;
    if (Number.isInteger(value) && value >= least && value <= most) return value;
    throw new InvalidArgumentError(`It must be a whole number${range}.`);
  };
}
