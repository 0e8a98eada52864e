/**
 * Fits files on several threads. A pool from a library would not do: it cannot adopt a thread that was started before
 * the library had loaded, nor take a stack's results one by one.
 */
import type { Worker } from "node:worker_threads";
import { BatchError } from "../errors.js";
import { type Fitted, type Job, type Reply, unfitted } from "./job.js";
import { calmCompiler, endThread, takeThread } from "./lifetime.js";

export interface Task {
  readonly job: Job;
  /** Called for the file, or for each section of a stack. What it throws ends the run. */
  receive(fitted: Fitted): void;
  finish?(): void;
}

export class Pool {
  private readonly lanes: Lane[];
  private isCalm: boolean = false;

  constructor(threads: number) {
    this.lanes = Array.from({ length: threads }, () => new Lane(() => this.noteStart()));
  }

  /** Ends when all tasks have finished, or at once when `signal` aborts, leaving those under way without a result. */
  async run(tasks: Iterable<Task>, signal: AbortSignal): Promise<void> {
    const queue = tasks[Symbol.iterator]();
    const stop = (): void => this.close();
    const drain = async (lane: Lane): Promise<void> => {
      for (let next = queue.next(); !next.done && !signal.aborted; next = queue.next()) await lane.run(next.value);
    };
    signal.addEventListener("abort", stop);
    try {
      await Promise.all(this.lanes.map(drain));
    } finally {
      signal.removeEventListener("abort", stop);
    }
  }

  close(): void {
    for (const lane of this.lanes) lane.close();
  }

  private noteStart(): void {
    if (this.isCalm || this.lanes.some((lane) => lane.isStarting)) return;
    this.isCalm = true;
    calmCompiler();
  }
}

/** A place for one thread, which is started when there is work and replaced when it dies. */
class Lane {
  private thread: Worker | undefined;
  private closed: boolean = false;
  /** Whether its thread has been given a job, and has yet to take it up */
  isStarting: boolean = false;
  private readonly onStart: () => void;

  constructor(onStart: () => void) {
    this.onStart = onStart;
  }

  /** An earlier file may be what made a thread crash, so a file is blamed only after two threads have crashed on it. */
  async run({ job, receive, finish }: Task): Promise<void> {
    let remaining = job.sections;
    let sections: number | undefined;
    let deaths = 0;
    const take = (fitted: Fitted): void => {
      sections = fitted.sections;
      remaining ??= Array.from({ length: sections ?? 0 }, (_, index) => index + 1);
      remaining = sections ? remaining.slice(1) : [];
      deaths = 0;
      receive(fitted);
    };
    while (!this.closed) {
      const death = await this.attempt({ ...job, sections: remaining }, take);
      if (this.closed) return;
      if (death !== undefined && ++deaths === 2) {
        const message = `The thread that was fitting it died twice (${death}). If memory is short, use fewer --threads.`;
        const place = { path: job.path, ...(sections && { section: remaining?.[0] }) };
        take({ result: unfitted(place, "worker-died", message), sections });
      }
      if (death === undefined || remaining?.length === 0) return finish?.();
    }
  }

  close(): void {
    this.closed = true;
    if (this.thread) endThread(this.thread);
  }

  /** Resolves to the cause of death, if the thread dies. */
  private attempt(job: Job, take: (fitted: Fitted) => void): Promise<string | undefined> {
    if (!this.thread || this.thread.threadId < 0) this.thread = takeThread();
    const thread = this.thread;
    return new Promise((resolve, reject) => {
      let cause: string | undefined;
      const onError = (error: Error): void => {
        cause = error.message;
      };
      const onExit = (status: number): void => {
        this.thread = undefined;
        resolve(cause ?? `exit status ${status}`);
      };
      const onReply = (reply: Reply): void => {
        if (this.closed) return;
        try {
          if ("started" in reply) {
            this.isStarting = false;
            this.onStart();
          }
          if ("fatal" in reply) throw new BatchError(reply.fatal);
          if ("fitted" in reply) take(reply.fitted);
          if ("done" in reply) {
            thread.off("message", onReply).off("error", onError).off("exit", onExit).unref();
            resolve(undefined);
          }
        } catch (error) {
          this.close();
          reject(error);
        }
      };
      thread.on("message", onReply).on("error", onError).on("exit", onExit).ref();
      this.isStarting = true;
      thread.postMessage(job);
    });
  }
}
