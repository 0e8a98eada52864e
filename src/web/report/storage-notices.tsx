/** Says where the browser may not keep the rules with their images, and offers the file. */
import type { JSX } from "preact";
import { useMemo, useState } from "preact/hooks";
import { hasStarRow } from "../../collection/ctf-star.js";
import type { Curation } from "./curation.js";
import { type Message, MessageBar } from "./message-bar.js";
import type { Saving } from "./saving.js";

/** Only Chromium lets pages on disk share one storage. A page cannot test that, since it has only its own path. */
const IS_STORED_BY_PATH = location.protocol === "file:" && !navigator.userAgent.includes("Chrome/");

const UNSTORED: Message = {
  text: "This browser cannot store your choices: its storage is full or turned off. Save rules before you leave the page.",
  isFault: true,
};
const STORED_BY_PATH: Message = {
  text: "This browser loses your choices if the output folder is moved or renamed. Save the rules, and load them there.",
};
const STORED_BY_NAME: Message = {
  text: "These results are from thonfit 0.1.0, so renaming a folder loses your choices. Run the same thonfit estimate again first.",
};
const TAKEN_OVER: Message = {
  text: "The choices that an earlier thonfit stored for this report now belong to the images that it shows.",
};

export function StorageNotices({ curation, saving }: { curation: Curation; saving: Saving }): JSX.Element {
  const [dismissed, setDismissed] = useState<readonly Message[]>([]);
  const { rows } = curation.collection;
  const lacksIdentities = useMemo(() => rows.some((row) => row.fingerprint === undefined && hasStarRow(row)), [rows]);
  const offer = (
    <button type="button" onClick={saving.save}>
      Download rules.json
    </button>
  );
  const dismissible = (message: Message, action?: JSX.Element): JSX.Element | false =>
    !dismissed.includes(message) && (
      <MessageBar message={message} onDismiss={() => setDismissed([...dismissed, message])}>
        {action}
      </MessageBar>
    );
  if (curation.isUnstored) return <MessageBar message={UNSTORED}>{offer}</MessageBar>;
  return (
    <>
      {curation.hasTakenOver && dismissible(TAKEN_OVER)}
      {IS_STORED_BY_PATH && saving.isUnsaved && dismissible(STORED_BY_PATH, offer)}
      {lacksIdentities && saving.isUnsaved && dismissible(STORED_BY_NAME, offer)}
    </>
  );
}
