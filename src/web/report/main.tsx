import { type JSX, render } from "preact";
import { unpackRow } from "../../collection/report-data.js";
import { Rings, useTheme } from "../theme.js";
import { type Collection, toCollection } from "./collection.js";
import { Counts } from "./counts.js";
import { useCuration } from "./curation.js";
import { Detail } from "./detail.js";
import { embedded } from "./embedded.js";
import { useKeys } from "./keys.js";
import { Masthead } from "./masthead.js";
import { Plots } from "./plots.js";
import { Table } from "./table.js";

function Report({ collection }: { collection: Collection }): JSX.Element {
  const [theme, pickTheme] = useTheme();
  const curation = useCuration(collection);
  useKeys(curation);
  return (
    <>
      <Masthead curation={curation} theme={theme} onPickTheme={pickTheme} />
      {collection.rows.length === 0 ? (
        <main class="nothing">
          <Rings />
          <h2>No micrographs yet</h2>
          <p class="muted">While thonfit watches a folder, reload this page to see what has arrived.</p>
        </main>
      ) : (
        <main class="workspace">
          <Counts curation={curation} />
          <Plots curation={curation} theme={theme} />
          <Table curation={curation} />
          <Detail curation={curation} />
        </main>
      )}
    </>
  );
}

const rows = embedded<unknown[]>("rows").map(unpackRow);
render(<Report collection={toCollection(rows)} />, document.getElementById("app") as HTMLElement);
