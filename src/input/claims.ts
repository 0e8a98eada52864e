/** Gathers what each source says of one image's optics. */
import type { Optics } from "../ctf/model.js";
import type { InputKind } from "../ctf/result.js";
import type { ImageFile, Sidecar } from "../formats/image-file.js";
import { asFlag } from "../option-wording.js";
import { type Claim, type Claims, OPTICS_NAMES } from "./optics.js";
import type { OpenOptions } from "./options.js";
import { pixelSizesFor } from "./rescale.js";

export interface NamedSidecar extends Sidecar {
  readonly source: string;
}

function pixelSizeIn(sidecar: NamedSidecar, file: ImageFile): Claim[] {
  // One that states no size describes the detector's own pixels, of which upsampled EER has twice as many.
  const { width, height } = file.onGrid?.(1) ?? file;
  const [value, ...alternatives] = pixelSizesFor({ ...sidecar, size: sidecar.size ?? [width, height] }, file);
  if (value === undefined) return [];
  const isDoubtful = alternatives.length > 0;
  const change = isDoubtful ? " for a binned or cropped image" : " rescaled to the image";
  const source = sidecar.source + (isDoubtful || value !== sidecar.optics.pixelSize ? change : "");
  return [{ standing: "recorded", source, value, alternatives }];
}

export function claimsOn(
  file: ImageFile,
  kind: InputKind,
  sidecars: readonly NamedSidecar[],
  options: OpenOptions,
): Claims {
  const claimsTo = (name: keyof Optics): Claim[] => {
    const claim = (standing: Claim["standing"], source: string, optics: Partial<Optics> = {}): Claim[] => {
      const value = optics[name];
      return value === undefined ? [] : [{ standing, source, value }];
    };
    const given = claim("given", options.givenBy ?? asFlag({ key: name }), options);
    const inHeader = claim("recorded", "the header", file.optics);
    // A spectrum was resampled, so its micrograph's pixel size is not its own.
    if (name === "pixelSize" && kind === "spectrum") return [...given, ...inHeader];
    const inSidecars = sidecars.flatMap((sidecar) =>
      name === "pixelSize" ? pixelSizeIn(sidecar, file) : claim("recorded", sidecar.source, sidecar.optics),
    );
    return [...given, ...claim("listed", "the STAR file", options.listed), ...inHeader, ...inSidecars];
  };
  return Object.fromEntries(OPTICS_NAMES.map((name) => [name, claimsTo(name)])) as Record<keyof Optics, Claim[]>;
}
