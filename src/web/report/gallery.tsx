/** Lists the micrographs as tiles, each with the image beside its spectrum. */
import type { JSX, RefObject } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import type { ReportRow } from "../../collection/report-data.js";
import { findField, withUnit } from "../../collection/selection/fields.js";
import { Verdict } from "../fit-summary.js";
import { formatNumber } from "../numbers.js";
import { Crop, usePictureFile } from "../panels.js";
import type { Curation } from "./curation.js";
import { KeepBox } from "./keep-box.js";
import { pictureUrl } from "./picture.js";
import { useSize } from "./size.js";
import { useWindow } from "./windowed.js";

/** In CSS pixels: a tile's least width, and the height of its caption and padding. */
const TILE = { leastWidth: 235, captionHeight: 26 };

export function Gallery({ curation, perLine }: { curation: Curation; perLine: RefObject<number> }): JSX.Element {
  const scroller = useRef<HTMLElement>(null);
  const size = useSize(scroller);
  const columns = Math.max(Math.floor(size.width / TILE.leastWidth), 1);
  const height = Math.round(Math.max(size.width / columns, TILE.leastWidth) / 2) + TILE.captionHeight;
  const lines = { height, heading: 0, viewHeight: size.height, perLine: columns };
  const { from, to, style, onScroll } = useWindow(scroller, curation, lines);
  // The arrow keys move by lines here.
  useLayoutEffect(() => {
    perLine.current = columns;
    return () => {
      perLine.current = 1;
    };
  }, [perLine, columns]);
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: a region that scrolls must be reachable by keyboard
    <section ref={scroller} class="scroller steady" aria-label="Gallery" tabIndex={0} onScroll={onScroll}>
      <ul
        class="gallery"
        style={{ ...style, gridAutoRows: `${height}px`, gridTemplateColumns: `repeat(${columns}, minmax(0, 1fr))` }}
      >
        {curation.listed.slice(from, to).map((index) => (
          <Tile key={index} curation={curation} index={index} />
        ))}
      </ul>
    </section>
  );
}

function Tile({ curation, index }: { curation: Curation; index: number }): JSX.Element {
  const { collection, decisions, view } = curation;
  const row = collection.rows[index];
  const field = findField(view.sort.key) ?? findField("fitResolution");
  const value = field?.value(row) ?? NaN;
  return (
    // biome-ignore lint/a11y/useKeyWithClickEvents: the arrow keys select a tile, wherever the focus is
    <li
      class={decisions[index].kept ? "tile" : "tile rejected"}
      aria-current={index === curation.selected}
      onClick={() => curation.select(index)}
    >
      <Images row={row} />
      <div class="caption">
        <KeepBox curation={curation} index={index} />
        <span class="name" title={row.path}>
          <bdi>{collection.shortName(index)}</bdi>
        </span>
        {row.status !== "ok" && <Verdict status={row.status} />}
        {field && !Number.isNaN(value) && (
          <span title={field.label}>{withUnit(formatNumber(value, field.decimals), field)}</span>
        )}
      </div>
    </li>
  );
}

function Images({ row }: { row: ReportRow }): JSX.Element {
  const [missing, setMissing] = useState<string>();
  const url = pictureUrl(row) ?? "";
  const file = usePictureFile(url, row);
  if (!url || url === missing) return <div class="images none muted">No picture</div>;
  const { micrograph, spectrum } = file;
  return (
    <div class="images">
      {micrograph && <Crop file={file} box={micrograph} alt="The micrograph" />}
      <Crop file={file} box={spectrum} alt="The spectrum beside the model" onError={() => setMissing(url)} />
    </div>
  );
}
