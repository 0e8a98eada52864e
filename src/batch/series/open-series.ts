/** A tilt series, opened as an input with one part for each tilt. Only one file is open at a time. */
import { basename, resolve } from "node:path";
import type { Finding } from "../../ctf/result.js";
import { InputError, namingFile, unlessBadInput } from "../../errors.js";
import type { OpenInput } from "../../input/take-image.js";
import type { Frames } from "../../numerics/image.js";
import { toFrames } from "../../spectrum/input.js";
import type { Input, Stated } from "../inputs/input.js";
import { isComplete, isReadable, openInput, sidecarsOf } from "../inputs/open-input.js";
import type { Settings } from "../settings.js";
import { type LocatedSeries, type LocatedTilt, locateSeries } from "./locate.js";
import { isFile } from "./neighbours.js";

export interface OpenSeries extends OpenInput {
  readonly located: LocatedSeries;
  part(index: number): Frames;
  /** The name of the file that `warnings` are about. */
  openName(): string;
}

/** The tilt from whose file the optics of the whole series are read. */
function firstReadable({ tilts }: LocatedSeries): LocatedTilt {
  const tilt = tilts.find(({ file }) => isReadable(file)) ?? tilts.find(({ file }) => isFile(file));
  if (tilt) return tilt;
  const remedy =
    "Check that its disk is mounted; for an .mdoc, name the folder of its movies or sums with --tilt-images";
  throw new InputError("unreadable", `None of the series' images exists; the first is ${tilts[0].file}`, remedy);
}

/** The files that the geometry comes from are stamped with the series itself. */
const isSource = ({ sources }: LocatedSeries, path: string): boolean =>
  sources.some((source) => resolve(source) === resolve(path));

export function sidecarsOfTilts({ path, stated }: Input, settings: Settings): string[] {
  const located = unlessBadInput(() => locateSeries(path, settings, stated?.tomoName));
  if (!located) return [];
  const images = new Set(located.tilts.map(({ file }) => file));
  return [...images].flatMap(sidecarsOf).filter((sidecar) => !isSource(located, sidecar));
}

export function openSeries(path: string, settings: Settings, stated?: Stated): OpenSeries {
  const located = locateSeries(path, settings, stated?.tomoName);
  const first = firstReadable(located);
  const naming = <Result>(file: string, read: () => Result): Result =>
    file === path ? read() : namingFile(basename(file), read);
  const open = ({ file, section }: LocatedTilt): OpenInput =>
    naming(file, () =>
      openInput(file, {
        ...settings,
        listed: stated?.optics,
        seriesMdoc: located.mdoc,
        input: section ? "stack" : "auto",
      }),
    );
  let current = { file: first.file, input: open(first) };
  const { sidecarPath } = current.input;
  const part = (index: number): Frames => {
    const tilt = located.tilts[index];
    if (tilt.file !== current.file) {
      const input = open(tilt);
      current.input.close();
      current = { file: tilt.file, input };
    }
    return framesOf(current.input, tilt);
  };
  return {
    located,
    kind: current.input.kind,
    optics: current.input.optics,
    sidecarPath: sidecarPath && !isSource(located, sidecarPath) ? sidecarPath : undefined,
    parts: located.tilts.length,
    part,
    openName: (): string => basename(current.file),
    warnings: (): Finding[] => current.input.warnings(),
    close: (): void => current.input.close(),
  };
}

function framesOf(input: OpenInput, { file, section }: LocatedTilt): Frames {
  if (section === undefined ? input.parts > 1 : section < 1 || section > input.parts) {
    const cause = `${basename(file)} has ${input.parts} sections, which is not what the series' list says`;
    throw new InputError("mismatch", cause, "Correct the list");
  }
  const part = input.part((section ?? 1) - 1);
  if (!("amplitudes" in part)) return toFrames(part);
  const cause = `${basename(file)} is a spectrum, which cannot show how defocus varies across the image`;
  throw new InputError("unsupported", cause, "Give the images themselves");
}

/** False while its angles or any of its images are missing or cut short, as they are during collection. */
export function isSeriesComplete(path: string, settings: Settings, stated?: Stated): boolean {
  const tilts = unlessBadInput(() => locateSeries(path, settings, stated?.tomoName))?.tilts;
  return (
    tilts !== undefined && [...new Set(tilts.map(({ file }) => file))].every((file) => isFile(file) && isComplete(file))
  );
}
