/** SerialEM's and Tomography's `.mdoc`: `key = value` lines, some for the whole file and some under `[sections]`. */
import { InputError } from "../errors.js";
import { type LoggedMovie, plausibleOptics, type Sidecar } from "./image-file.js";
import { LEAST_TILT_STEP } from "./tilt-angles.js";

/** Values by their key in lower case. A section's heading is its first entry. */
export type Entries = Map<string, string>;

const SECTION = /^\[\s*(ZValue|FrameSet|Image)\s*=([^\]]*)/i;
/** Any other heading but a title, such as a montage's `[MontSection = 0]`, starts entries that describe no image. */
const OTHER_SECTION = /^\[\s*(?!T\s*=)\w+\s*=/i;

export function splitSections(text: string): { global: Entries; sections: Entries[] } {
  const global: Entries = new Map();
  const sections: Entries[] = [];
  let current = global;
  for (const line of text.split("\n").map((each) => each.trim())) {
    const equals = line.indexOf("=");
    const heading = SECTION.exec(line);
    if (heading) {
      current = new Map([[heading[1].toLowerCase(), heading[2].trim()]]);
      sections.push(current);
    } else if (OTHER_SECTION.test(line)) {
      current = new Map();
    } else if (equals > 0 && !/^[[#]/.test(line)) {
      current.set(line.slice(0, equals).trim().toLowerCase(), line.slice(equals + 1).trim());
    }
  }
  return { global, sections };
}

/**
 * The numbers that a key holds. There are none if it is missing, empty or NaN, as acquisition programs leave what they do
 * not know. The format never groups thousands, so a comma is always a decimal comma.
 */
export function numbers(entries: Entries, key: string): number[] {
  const words = entries.get(key.toLowerCase())?.split("#")[0].match(/\S+/g) ?? [];
  if (words.some((word) => /^[-+]?nan\b/i.test(word))) return [];
  const values = words.map((word) => Number(word.replace(",", ".").replace("−", "-")));
  if (!values.some(Number.isNaN)) return values;
  const cause = `${key} is "${words.join(" ").slice(0, 40)}", which is not a number`;
  throw new InputError("corrupt", cause, "Correct that line");
}

function movieIn(entries: Entries): LoggedMovie[] {
  const frames = Number(entries.get("numsubframes"));
  return Number.isInteger(frames) && frames > 0 ? [{ frames, path: entries.get("subframepath") || undefined }] : [];
}

export function parseMdoc(text: string): Sidecar {
  const { global, sections } = splitSections(text);
  // A program that bins a stack updates only the global entry, so that one comes first.
  const lookUp = (key: string): number[] =>
    numbers([global, ...sections].find((entries) => numbers(entries, key).length > 0) ?? global, key);
  const [width, height] = lookUp("ImageSize");
  const movies = [global, ...sections].flatMap(movieIn);
  const tilts = sections.flatMap((entries) => numbers(entries, "TiltAngle"));
  return {
    ...(movies.length > 0 && { movies }),
    optics: plausibleOptics({ pixelSize: lookUp("PixelSpacing")[0], voltage: lookUp("Voltage")[0] }),
    size: width > 0 && height > 0 ? [width, height] : undefined,
    isTiltSeries: tilts.some((tilt) => Math.abs(tilt - tilts[0]) > LEAST_TILT_STEP),
  };
}
