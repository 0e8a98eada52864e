import { type JSX, render } from "preact";
import { useMemo, useRef, useState } from "preact/hooks";
import { unpackRows } from "../../collection/report-data.js";
import { useTheme } from "../theme.js";
import { toCollection } from "./collection.js";
import { Counts } from "./counts.js";
import { useCuration } from "./curation.js";
import { Detail } from "./detail.js";
import { Exports } from "./exports.js";
import { useKeys } from "./keys.js";
import { List } from "./list.js";
import { Masthead, NothingYet } from "./masthead.js";
import { type Message, MessageBar } from "./message-bar.js";
import { Plots } from "./plots.js";
import { RulesButtons } from "./rules-buttons.js";
import { useSaving } from "./saving.js";
import { SeriesReport } from "./series/series-report.js";
import { handOver, isCourier, ownSnapshot, type Snapshot, useNewest, valuesIn } from "./snapshot.js";
import { StorageNotices } from "./storage-notices.js";

function MicrographReport({ snapshot }: { snapshot: Snapshot }): JSX.Element {
  const collection = useMemo(() => toCollection(unpackRows(valuesIn(snapshot, "rows"))), [snapshot]);
  const [theme, pickTheme] = useTheme();
  const [message, tell] = useState<Message>();
  const curation = useCuration(collection);
  const saving = useSaving(curation, tell);
  const perLine = useRef(1);
  useKeys(curation, perLine);
  return (
    <>
      <Masthead snapshot={snapshot} theme={theme} onPickTheme={pickTheme}>
        <Exports curation={curation} snapshot={snapshot}>
          <RulesButtons curation={curation} saving={saving} tell={tell} />
        </Exports>
      </Masthead>
      <StorageNotices curation={curation} saving={saving} />
      {message && <MessageBar message={message} onDismiss={() => tell(undefined)} />}
      {collection.rows.length === 0 ? (
        <NothingYet things="micrographs" snapshot={snapshot} />
      ) : (
        <main class="workspace" data-list={curation.view.list}>
          <Counts curation={curation} />
          <Plots curation={curation} theme={theme} tell={tell} />
          <List curation={curation} perLine={perLine} />
          <Detail curation={curation} />
        </main>
      )}
    </>
  );
}

function Report({ first }: { first: Snapshot }): JSX.Element {
  const snapshot = useNewest(first);
  return snapshot.blocks.series.length > 0 ? (
    <SeriesReport snapshot={snapshot} />
  ) : (
    <MicrographReport snapshot={snapshot} />
  );
}

if (isCourier()) void handOver();
else render(<Report first={ownSnapshot()} />, document.getElementById("app") as HTMLElement);
