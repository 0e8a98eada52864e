/** The data that src/batch/folder/report-file.ts put into the page, and newer data while the run goes on. */
import { strFromU8, strToU8, unzlibSync } from "fflate";
import { useEffect, useState } from "preact/hooks";
import { type Announcement, DATA_BLOCKS, type DataBlock, LIVE_SCRIPT } from "../../collection/report-data.js";

type Blocks = Record<DataBlock, string[]>;

/** The content of one version of report.html. */
export interface Snapshot {
  /** The pieces of each block, which is joined and parsed only when it is needed */
  readonly blocks: Readonly<Blocks>;
  /** When the file was written. The file does not state it, so that equal results give equal files. */
  readonly written: number;
  /** Tells the pages of different releases apart, since they may not understand each other's data */
  readonly codeLength: number;
}

const POLL_MS = 1000;
const LONGEST_PAUSE_MS = 60_000;
/** Reading the report again takes at most this share of the time, so that a large one stays usable. */
const READING_SHARE = 0.1;
/** How long a frame that has loaded may take to answer. */
const ANSWER_MS = 10_000;
/** Marks the address of a copy of the page that an open report loads in a hidden frame. */
const COURIER = "#courier";

export const valuesIn = <Value>({ blocks }: Snapshot, block: DataBlock): Value[] =>
  JSON.parse(blocks[block].join("") || "[]");

/** Only the report of a run that is still going has a revision. */
export const revisionOf = (snapshot: Snapshot): number | undefined => valuesIn<number>(snapshot, "revision")[0];

const CODE_LENGTH = document.currentScript?.textContent?.length ?? 0;

/** The STAR block comes after the page's script, so it is there only once this has resolved. */
const wholeFile = new Promise((resolve) => addEventListener("DOMContentLoaded", resolve));

export function ownSnapshot(): Snapshot {
  const piecesOf = (block: DataBlock): string[] =>
    Array.from(document.querySelectorAll(`script.${block}`), (element) => element.firstChild?.nodeValue ?? "");
  const blocks = Object.fromEntries(DATA_BLOCKS.map((block) => [block, piecesOf(block)])) as Blocks;
  return { blocks, written: new Date(document.lastModified).getTime(), codeLength: CODE_LENGTH };
}

/** Gives the lines of micrographs_ctf.star. The page's policy forbids WebAssembly, so thonfit's own inflate is no use. */
export async function starLinesIn(snapshot: Snapshot): Promise<string[]> {
  await wholeFile;
  const pieces = valuesIn<string>(snapshot.blocks.star.length > 0 ? snapshot : ownSnapshot(), "star");
  return pieces.flatMap((piece): string[] => JSON.parse(strFromU8(unzlibSync(strToU8(atob(piece), true)))));
}

/** Whether this copy of the page was loaded only to hand its data to an open report. */
export const isCourier = (): boolean => location.hash === COURIER && parent !== window;

export async function handOver(): Promise<void> {
  await wholeFile;
  // A page on disk has no origin to address, but only another page on disk can frame it.
  parent.postMessage(ownSnapshot(), location.protocol === "file:" ? "*" : location.origin);
}

/** Gives the newest snapshot. The page is not reloaded, so the selection, the scrolling and half-typed text all stay. */
export function useNewest(first: Snapshot): Snapshot {
  const [snapshot, setSnapshot] = useState(first);
  useEffect(() => {
    if (revisionOf(first) !== undefined) void follow(first, setSnapshot);
  }, [first]);
  return snapshot;
}

const sleep = (milliseconds: number): Promise<void> => new Promise((wake) => setTimeout(wake, milliseconds));

/** Shows each new revision. It keeps polling after the run has ended, in case the run is started again. */
async function follow(first: Snapshot, show: (snapshot: Snapshot) => void): Promise<void> {
  let shown = revisionOf(first);
  let readsInVain = 0;
  for (;;) {
    await sleep(POLL_MS);
    const { revision, isBeingWritten } = await announcement();
    if (isBeingWritten || revision === shown) continue;
    const began = performance.now();
    const next = await readAgain();
    // The browser stores the rules and the view, so a reload loses only the steps of Undo.
    if (next?.codeLength !== CODE_LENGTH) return location.reload();
    // A network disk may be slow to show the new file, and a copy that was taken during a run never changes.
    readsInVain = revisionOf(next) === shown ? readsInVain + 1 : 0;
    if (readsInVain === 0) show(next);
    shown = revisionOf(next);
    // The drawing counts towards the time too.
    await sleep(0);
    const rest = (performance.now() - began) / READING_SHARE;
    await sleep(Math.max(rest, Math.min(readsInVain * POLL_MS, LONGEST_PAUSE_MS)));
  }
}

/** The announcement is empty once the run has ended and removed its script. */
function announcement(): Promise<Announcement> {
  return new Promise((resolve) => {
    let heard: Announcement = {};
    Object.assign(window, { [LIVE_SCRIPT.announce]: (announced: Announcement) => (heard = announced) });
    const script = document.createElement("script");
    script.onload = script.onerror = (): void => {
      script.remove();
      resolve(heard);
    };
    // The query keeps the browser from answering out of its cache.
    script.src = `./${LIVE_SCRIPT.name}?${Date.now()}`;
    document.head.append(script);
  });
}

/** A page on disk may not read its own file, but it may load it in a frame and listen to that frame. */
function readAgain(): Promise<Snapshot | undefined> {
  return new Promise((resolve) => {
    const frame = document.createElement("iframe");
    const finish = (snapshot?: Snapshot): void => {
      removeEventListener("message", listen);
      frame.remove();
      resolve(snapshot);
    };
    const listen = ({ source, data }: MessageEvent<Snapshot>): void => {
      if (source === frame.contentWindow) finish(data);
    };
    addEventListener("message", listen);
    frame.hidden = true;
    frame.onload = (): void => void setTimeout(() => finish(), ANSWER_MS);
    frame.src = new URL(`?${Date.now()}${COURIER}`, location.href).href;
    document.body.append(frame);
  });
}
