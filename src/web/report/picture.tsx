/** The diagnostic pictures, which lie beside the report. */
import type { ComponentChildren, JSX } from "preact";
import { useState } from "preact/hooks";
import { picturePath, type ReportRow } from "../../collection/report-data.js";

/** A file that is fitted again keeps its picture's name, so the query keeps the browser from showing the old one. */
export function pictureUrl(row: ReportRow): string | undefined {
  const path = picturePath(row)?.split("/").map(encodeURIComponent).join("/");
  return path && `./${path}?${[row.modified, row.defocusU, row.thickness]}`;
}

interface Props {
  readonly row: ReportRow;
  /** Shows the picture. It calls `onError` if the picture does not load. */
  children(url: string, onError: () => void): ComponentChildren;
}

/** Links to a row's whole picture, or says why there is none. */
export function Picture({ row, children }: Props): JSX.Element {
  const [missing, setMissing] = useState<string>();
  const url = pictureUrl(row);
  if (!url)
    return <p class="no-picture muted">No picture was drawn. Run the fit without --no-diagnostics to get one.</p>;
  if (url === missing) {
    return <p class="no-picture muted">The picture is missing. Keep the report beside its diagnostics folder.</p>;
  }
  return (
    <a class="picture" href={url} target="_blank" rel="noreferrer" title="Open the whole picture">
      {children(url, () => setMissing(url))}
    </a>
  );
}
