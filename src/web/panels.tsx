/** Shows the panels of a diagnostic picture, each at the size that the page has room for. */
import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { Box } from "../diagnostics/stroke.js";
import { PICTURE_WIDTHS, type Pictured, type PictureParts, partsOf } from "./picture-parts.js";

interface PictureFile extends PictureParts {
  readonly url: string;
  readonly width: number;
  onLoad(event: JSX.TargetedEvent<HTMLImageElement>): void;
}

/** The record does not say which layout its picture has, so the width is a guess until a picture has loaded. */
export function usePictureFile(url: string, result: Pictured): PictureFile {
  const [width, setWidth] = useState<number>(PICTURE_WIDTHS[result.width === undefined ? "narrow" : "wide"]);
  return { ...partsOf(result, width), url, width, onLoad: ({ currentTarget }) => setWidth(currentTarget.naturalWidth) };
}

interface CropProps {
  readonly file: PictureFile;
  readonly box: Box;
  readonly alt: string;
  onError?(): void;
}

/** Shows one box of a picture, at the width that the style sheet gives it. `--shape` is its width over its height. */
export function Crop({ file, box: { x, y, width, height }, alt, onError }: CropProps): JSX.Element {
  const percentOf = (length: number, whole: number): string => `${(100 * length) / whole}%`;
  const placed = { left: percentOf(-x, width), top: percentOf(-y, height), width: percentOf(file.width, width) };
  return (
    <span class="crop" style={{ "--shape": String(width / height) }}>
      <img src={file.url} alt={alt} style={placed} draggable={false} onLoad={file.onLoad} onError={onError} />
    </span>
  );
}

export function Panels(props: { url: string; result: Pictured; onError?(): void }): JSX.Element {
  const { url, result, onError } = props;
  const file = usePictureFile(url, result);
  const { micrograph, spectrum, profile, inset } = file;
  const panel = (box: Box | undefined, alt: string, scale: number = 1): JSX.Element | undefined =>
    box && (
      <span class="panel" style={{ "--shape": String((scale * box.width) / box.height) }} title={alt}>
        <Crop file={file} box={box} alt={alt} onError={onError} />
        {box === micrograph && (result.setAside ?? 0) > 0 && <span class="tag">Red: set aside</span>}
      </span>
    );
  return (
    <>
      <span class="panels">
        {panel(micrograph, "The micrograph")}
        {panel(spectrum, "The spectrum beside the model")}
      </span>
      <span class="panels on-paper">
        {panel(profile, "The rings' profile against the model's")}
        {panel(inset, "The defocus across the micrograph, or the movie's motion", 0.6)}
      </span>
    </>
  );
}
