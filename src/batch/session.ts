/** Fits into an open output folder, and tells an observer how it goes. */

import type { StarSummary } from "../collection/ctf-star.js";
import type { OutputForm } from "../collection/output-form.js";
import type { FileResult } from "../ctf/result.js";
import { standing } from "./folder/ledger.js";
import { type FolderRequest, isPassing, OutputFolder } from "./folder/output-folder.js";
import { writeOutputs } from "./folder/outputs.js";
import { withdrawStaleRows } from "./folder/stale-rows.js";
import { keepHeapSmall } from "./heap.js";
import { filePartOf } from "./inputs/stamps.js";
import { type Item, includes, type Remainder, remainderOf, type Wishes } from "./plan.js";
import { findRefits, isUnchanged, toPooledTask } from "./pooling.js";
import { RELEASE } from "./release.js";
import type { Settings } from "./settings.js";
import { shareAddressSpace } from "./threads/address-space.js";
import type { Fitted } from "./threads/job.js";
import { Pool, type Task } from "./threads/pool.js";

export interface Observer {
  /** Called once for each input or section, in the order of the inputs, when its result is final. */
  result?(result: FileResult): void;
  /** Counts files, and starts from 0 with each pass. */
  progress?(done: number, total: number): void;
  /** A sentence for the user. */
  note?(message: string): void;
  /** Called whenever the outputs have been written. */
  wrote?(star: StarSummary): void;
}

export interface SessionRequest extends FolderRequest, Wishes, OutputForm {
  readonly threads: number;
  /** Ends the run at once, keeping all that is finished */
  readonly signal?: AbortSignal;
}

/** At most this many different notes on optics and kinds of input are printed. The records hold the rest. */
const MOST_REMARKS = 12;
/** With fewer files the records are a small part of the memory, and the threads are spared the extra collections. */
const MANY_FILES = 10_000;
const REFRESH_MS = 20_000;
/** The outputs are rewritten so seldom that doing so takes at most this share of the time, however large they grow. */
const REFRESH_SHARE = 0.02;

/** Opens the folder for `work`. Unless the run is a shard or breaks down, the outputs are brought up to date after it. */
export async function withSession<Outcome>(
  request: SessionRequest,
  observer: Observer,
  work: (session: Session) => Promise<Outcome>,
): Promise<Outcome> {
  const folder = await OutputFolder.open(request, (message) => observer.note?.(message));
  const session = new Session(request, observer, folder);
  try {
    const outcome = await work(session);
    folder.lock.lost.throwIfAborted();
    session.withdrawStaleRows();
    session.refreshOutputs({ isLast: true });
    folder.writer.demandAllInPlace();
    return outcome;
  } finally {
    session.close();
  }
}

export class Session {
  readonly folder: OutputFolder;
  readonly signal: AbortSignal;
  private readonly request: SessionRequest;
  private readonly observer: Observer;
  private readonly pool: Pool;
  private readonly remarks = new Set<string>();
  /** Errors that are printed but not recorded: those of mistyped paths, and those that would cost a fit */
  private readonly unrecorded = new WeakMap<Item, FileResult>();
  private nextRefresh: number = performance.now() + REFRESH_MS;

  constructor(request: SessionRequest, observer: Observer, folder: OutputFolder) {
    this.request = request;
    this.observer = observer;
    this.folder = folder;
    this.pool = new Pool(shareAddressSpace(request.threads, (message) => observer.note?.(message)));
    const stop = new AbortController();
    for (const signal of [folder.lock.lost, request.signal]) {
      if (signal?.aborted) stop.abort();
      signal?.addEventListener("abort", () => stop.abort());
    }
    this.signal = stop.signal;
  }

  /** Fits what is left to do of `items`. Returns their final results: all of them, unless the run was stopped. */
  async fit(items: readonly Item[], settings: Settings): Promise<FileResult[]> {
    const remainders = items.flatMap((item) => remainderOf(item, this.folder, this.request) ?? []);
    const unfinished = new Set(remainders.map(({ item }) => item));
    const done = items.length - remainders.length;
    if (done > 0) this.observer.note?.(`Resuming: ${done} of ${items.length} already done.`);

    // A shard sees only every so many micrographs, so it leaves pooling to the merge.
    const pools = settings.poolAstigmatism && !this.request.shard;
    const results: FileResult[] = [];
    let reported = 0;
    const reportFinished = (): void => {
      for (; reported < items.length && !unfinished.has(items[reported]); reported++) {
        for (const result of this.resultsOf(items[reported])) {
          results.push(result);
          this.observer.result?.(result);
        }
      }
    };
    if (!pools) reportFinished();
    await this.run(remainders, (remainder) =>
      this.firstFit(remainder, settings, () => {
        unfinished.delete(remainder.item);
        if (!pools) reportFinished();
      }),
    );
    if (pools && !this.signal.aborted) await this.poolAstigmatism(new Set(items.map(({ name }) => name)));
    if (!this.signal.aborted) reportFinished();
    return results;
  }

  /** All results contribute to the astigmatism priors. If `names` is given, only those are fitted again. */
  async poolAstigmatism(names?: ReadonlySet<string>): Promise<void> {
    const wanted = findRefits(this.folder.ledger).filter(({ record }) => names?.has(record.result.path) ?? true);
    const refits = wanted.filter((refit) => isUnchanged(refit, this.folder));
    if (refits.length < wanted.length) {
      this.observer.note?.(
        `Fits that were not pooled, because their files have changed or are missing: ${wanted.length - refits.length}.`,
      );
    }
    if (refits.length === 0) return;
    this.observer.note?.(`Fitting ${refits.length} again with the astigmatism of their neighbours.`);
    await this.run(refits, (refit) => toPooledTask(refit, this.folder));
  }

  /** A shard leaves that to the merge, since the other shards' new fits are not known to it. */
  withdrawStaleRows(): void {
    if (!this.request.shard) for (const note of withdrawStaleRows(this.folder)) this.observer.note?.(note);
  }

  /** A shard writes no outputs, since that is the merge's job. Until the last refresh, an open report looks for more. */
  refreshOutputs({ isLast = false }: { isLast?: boolean } = {}): void {
    const { shard, plainStar, keepSuspect, rules, usage } = this.request;
    if (shard) return;
    if (this.folder.ledger.fileCount >= MANY_FILES) keepHeapSmall();
    const began = performance.now();
    rules?.update();
    const request = { plainStar, keepSuspect, isLive: !isLast, rules: rules?.current };
    const star = writeOutputs(this.folder, request, usage?.settings);
    this.observer.wrote?.(star);
    this.nextRefresh = began + Math.max(REFRESH_MS, (performance.now() - began) / REFRESH_SHARE);
  }

  close(): void {
    this.pool.close();
    this.folder.close();
  }

  private async run<Work>(works: readonly Work[], toTask: (work: Work) => Task): Promise<void> {
    let done = 0;
    const counted = ({ job, receive, finish }: Task): Task => ({
      job,
      receive,
      finish: (): void => {
        finish?.();
        this.observer.progress?.(++done, works.length);
        if (performance.now() > this.nextRefresh) this.refreshOutputs();
      },
    });
    function* tasks(): Generator<Task> {
      for (const work of works) yield counted(toTask(work));
    }
    if (works.length > 0) this.observer.progress?.(0, works.length);
    await this.pool.run(tasks(), this.signal);
  }

  private resultsOf(item: Item): FileResult[] {
    const unrecorded = this.unrecorded.get(item);
    if (unrecorded) return [unrecorded];
    const slots = this.folder.ledger.slotsOf(item.name).filter((slot) => includes(item, slot));
    return slots.map((slot) => standing(slot).result);
  }

  private firstFit({ item, sections }: Remainder, settings: Settings, finish: () => void): Task {
    const { name, path, stated, stamp, listings, doseWeighted } = item;
    const picturesIn = this.request.diagnostics ? this.folder.path : undefined;
    const ctfImagesIn = this.request.ctfImages ? this.folder.path : undefined;
    const [earlier] = this.folder.ledger.slotsOf(name);
    // A path that an earlier run recorded stays relative to that run's working folder.
    const base = earlier && name !== path ? earlier.alone.source.base : this.folder.baseFor(".");
    const receive = (fitted: Fitted): void => {
      const { result, fingerprint, sidecar } = fitted;
      const star = listings?.get(result.section);
      const file = { base, stamp, fingerprint, sidecar, sections: fitted.sections };
      const made = stamp === filePartOf(stamp) ? undefined : Date.now();
      const source = { release: RELEASE, ...file, made, settings, star, doseWeighted };
      if (item.isUnknown && result.status === "error") this.unrecorded.set(item, result);
      else if (!this.folder.record({ result, source })) {
        this.observer.note?.(`${name} keeps its earlier fit. ${result.reasons[0].message}`);
        if (!isPassing(result)) this.unrecorded.set(item, result);
      }
      this.remarkOn(fitted);
    };
    const job = { path: name, file: path, settings, stated, sections, picturesIn, ctfImagesIn };
    return { job, receive, finish };
  }

  private remarkOn({ result, optics, chosen }: Fitted): void {
    if (chosen) {
      const advice = chosen.kind === "stack" ? " To fit a tilt series as one, run thonfit series." : "";
      const choice = `Taking ${result.path}, and other files like it, as a ${chosen.kind}, because ${chosen.because}.`;
      this.remark(chosen.kind, choice + advice);
    }
    if (optics) this.remark(optics, `Optics: ${optics}.`);
  }

  /** Prints at most one note on each subject. */
  private remark(subject: string, message: string): void {
    if (this.remarks.has(subject) || this.remarks.size > MOST_REMARKS) return;
    this.remarks.add(subject);
    const isLast = this.remarks.size > MOST_REMARKS;
    this.observer.note?.(
      isLast ? "Further files differ too, and are not listed here. Each record holds its own optics." : message,
    );
  }
}
