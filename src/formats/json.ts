import { InputError } from "../errors.js";
import { MAX_JSON_DEPTH, MAX_JSON_VALUES, overLimit } from "./limits.js";

const REMEDY = "Check that this is the right file, and that it is not damaged";

/** `JSON.parse` reads any depth, but whatever then walks or prints the value would overflow the stack. */
function demandWithinLimits(text: string): void {
  let [depth, values, isInString] = [0, 1, false];
  for (let at = 0; at < text.length; at++) {
    const letter = text[at];
    if (letter === '"') isInString = !isInString;
    else if (isInString) at += letter === "\\" ? 1 : 0;
    else if (letter === "]" || letter === "}") depth--;
    else if (letter === "," || letter === "[" || letter === "{") {
      if (letter !== "," && ++depth > MAX_JSON_DEPTH) throw overLimit("The JSON", MAX_JSON_DEPTH, "levels", REMEDY);
      if (++values > MAX_JSON_VALUES) throw overLimit("The JSON", MAX_JSON_VALUES, "values", REMEDY);
    }
  }
}

/** `JSON.parse` for a text from outside. It fails only with an `InputError`. */
export function parseJson(text: string): unknown {
  demandWithinLimits(text);
  try {
    return JSON.parse(text);
  } catch (error) {
    throw new InputError("corrupt", `The text is not valid JSON (${(error as Error).message})`, REMEDY);
  }
}
