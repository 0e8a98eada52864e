/** Decides how an image is taken: its grid, its kind, its optics and its frames. Every front end comes through here. */
import type { Finding, InputKind } from "../ctf/result.js";
import type { ImageFile } from "../formats/image-file.js";
import { type Choice, chooseKind, type Hints, signOfTilts } from "./choose-kind.js";
import { claimsOn, type NamedSidecar } from "./claims.js";
import { declaredFrames } from "./declared-frames.js";
import { chooseGrid } from "./eer-grid.js";
import { parseEpuName } from "./epu-names.js";
import type { Claims } from "./optics.js";
import type { OpenOptions } from "./options.js";
import { type Parts, type Preparation, partsOf } from "./parts.js";
import { type FoundSidecar, MDOC_SOURCE } from "./sidecars.js";

export interface OpenInput extends Parts {
  readonly kind: InputKind;
  /** Why it is of that kind, where the kind was not given */
  readonly chosen?: Choice;
  /** What each source says of the optics */
  readonly optics: Claims;
  /** The sidecar that was read, if any */
  readonly sidecarPath?: string;
  close(): void;
}

/** What is known of an image from outside it. An image in memory may have none of this. */
export interface Surroundings extends Pick<Preparation, "correction" | "lessDark"> {
  readonly path?: string;
  readonly sidecar?: FoundSidecar;
  /** Why a sidecar that lies beside it could not be read */
  readonly sidecarFault?: string;
  /** The extension of a list of tilt angles beside it */
  readonly angleList?: string;
}

/** An upsampling that was asked for is obeyed, since a header can be wrong. */
function onItsGrid(
  image: ImageFile,
  sidecars: readonly NamedSidecar[],
  options: OpenOptions,
): { file: ImageFile; warnings: readonly Finding[] } {
  if (!image.onGrid) return { file: image, warnings: [] };
  if (options.eerUpsampling !== undefined) return { file: image.onGrid(options.eerUpsampling), warnings: [] };
  const [detector] = claimsOn(image, "movie", sidecars, {}).pixelSize;
  const { upsampling, warnings } = chooseGrid(options.pixelSize ?? options.listed?.pixelSize, detector);
  return { file: image.onGrid(upsampling), warnings };
}

const finding = (code: string, message: string): Finding[] => [{ code, message }];

function surplusWarnings({ surplusBytes }: ImageFile): Finding[] {
  const message = `The file holds ${surplusBytes} bytes more than its header describes. Check its size and mode.`;
  return surplusBytes ? finding("surplus-data", message) : [];
}

function kindWarnings(file: ImageFile, kind: InputKind, hints: Hints): Finding[] {
  const sign = kind === "movie" ? signOfTilts(file, hints) : undefined;
  return sign ? finding("tilts-summed", `The file is summed as a movie, as was asked, although ${sign}.`) : [];
}

export function takeImage(image: ImageFile, surroundings: Surroundings, options: OpenOptions): OpenInput {
  const { path = "", sidecar, sidecarFault, angleList, correction, lessDark } = surroundings;
  const { input = "auto", seriesMdoc } = options;
  const sidecars = [sidecar ?? [], seriesMdoc ? { ...seriesMdoc, source: MDOC_SOURCE } : []].flat();
  const { file, warnings: ofGrid } = onItsGrid(image, sidecars, options);
  const declared = declaredFrames(file, path, sidecar, seriesMdoc);
  const movieIn = declared && declared.count > 1 ? declared.source : undefined;
  const hints = { name: path, tiltList: sidecar?.isTiltSeries ? ".mdoc" : angleList, movieIn };
  const chosen = input === "auto" ? chooseKind(file, hints) : undefined;
  const kind = chosen?.kind ?? (input as InputKind);
  const optics = claimsOn(file, kind, sidecars, options);
  const isCorrected = file.sections === 1 && parseEpuName(path)?.role === "sum";
  const parts = partsOf(file, kind, options, { correction: isCorrected ? undefined : correction, lessDark, declared });
  const ofOpening = [
    ...ofGrid,
    ...(sidecarFault
      ? finding("sidecar-unread", `The image was not checked against its sidecar. ${sidecarFault}`)
      : []),
    ...surplusWarnings(file),
    ...kindWarnings(file, kind, hints),
    ...(isCorrected && correction ? finding("gain-unused", "EPU has already corrected this sum for gain.") : []),
  ];
  return {
    ...parts,
    kind,
    chosen,
    optics,
    sidecarPath: sidecar?.path,
    part: (index, pixelSize = optics.pixelSize[0]?.value) => parts.part(index, pixelSize),
    warnings: () => [...ofOpening, ...parts.warnings()],
    close: () => parts.close?.(),
  };
}
