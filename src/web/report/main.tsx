import { render } from "preact";
import { DATA_BLOCKS, unpackRow } from "../../collection/report-data.js";

const rows = (JSON.parse(document.getElementById(DATA_BLOCKS.rows)?.textContent ?? "[]") as unknown[][]).map(unpackRow);
render(
  <ol>
    {rows.map((row) => (
      <li key={row.path}>{`${row.path}: ${row.status}`}</li>
    ))}
  </ol>,
  document.body,
);
