/**
 * Keeps two runs from writing one journal. Each run leaves an empty file whose name says who it is, then looks for
 * the others' files. Nobody ever takes over another's file, so clearing away a dead run's cannot race with anything.
 */
import {
  closeSync,
  fstatSync,
  openSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  rmSync,
  utimesSync,
  writeFileSync,
} from "node:fs";
import { hostname } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { BatchError, writing } from "../errors.js";

/** The part of a run that writes the folder's own journal, and so excludes every shard. */
export const WHOLE_FOLDER = "all";

const BEAT_MS = 1000;
/** How long a run on another machine may go without touching its lock before it counts as dead. */
const PATIENCE_MS = 15_000;
const ATTEMPTS = 3;
const LOCK_NAME = /^\.lock\.([\w-]+)\.(\d+)\.(\d*)\.(\d*)\.(.+)$/;

interface Holder {
  readonly file: string;
  readonly part: string;
  readonly pid: number;
  /** When the process began, which tells it from a later one with its number; empty where the system does not say */
  readonly began: string;
  /** Containers on one host number their processes apart */
  readonly namespace: string;
  readonly host: string;
}

export interface Lock {
  /** Aborts if another machine took this run for dead, as after a long suspension. */
  readonly lost: AbortSignal;
  release(): void;
}

/** `part` is `WHOLE_FOLDER` or a shard's name. */
export async function lockFolder(folder: string, part: string): Promise<Lock> {
  const self = describeSelf(folder, part);
  for (let attempt = 1; ; attempt++) {
    writing(folder, () => writeFileSync(self.file, ""));
    const lock = keepAlive(self.file);
    const rival = await findRival(folder, self);
    if (!rival) return lock;
    lock.release();
    if (attempt === ATTEMPTS) {
      const who = rival.part === WHOLE_FOLDER ? "another run" : `shard ${rival.part}`;
      throw new BatchError(
        `${folder} is in use by ${who} (process ${rival.pid} on ${rival.host}). Wait for it, stop it, or choose another --out folder.`,
      );
    }
    // Two runs that start together see each other. One of them comes back first.
    await sleep(100 * Math.random());
  }
}

function describeSelf(folder: string, part: string): Holder {
  const { pid } = process;
  const began = processStatus(pid)?.began ?? "";
  const namespace = began && readlinkSync("/proc/self/ns/pid").replace(/\D/g, "");
  const host = hostname().replace(/[^\w.-]/g, "_") || "localhost";
  return {
    file: join(folder, [".lock", part, pid, began, namespace, host].join(".")),
    part,
    pid,
    began,
    namespace,
    host,
  };
}

function keepAlive(file: string): Lock {
  const lost = new AbortController();
  const beat = setInterval(() => {
    try {
      utimesSync(file, new Date(), new Date());
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== "ENOENT") return;
      lost.abort(new BatchError("The output folder was removed, or taken over by another run. This run stops."));
    }
  }, BEAT_MS).unref();
  const release = (): void => {
    clearInterval(beat);
    rmSync(file, { force: true });
  };
  return { lost: lost.signal, release };
}

async function findRival(folder: string, self: Holder): Promise<Holder | undefined> {
  const rivals = readdirSync(folder).flatMap((name): Holder[] => {
    const [, part, pid, began, namespace, host] = LOCK_NAME.exec(name) ?? [];
    const file = join(folder, name);
    const clashes = part === self.part || part === WHOLE_FOLDER || self.part === WHOLE_FOLDER;
    return part && clashes && file !== self.file ? [{ file, part, pid: Number(pid), began, namespace, host }] : [];
  });
  const alive = await Promise.all(rivals.map((rival) => livesHere(rival, self) ?? isBeating(rival)));
  for (const dead of rivals.filter((_, index) => !alive[index])) rmSync(dead.file, { force: true });
  return rivals[alive.indexOf(true)];
}

/** Undefined where this machine cannot tell. */
function livesHere(rival: Holder, self: Holder): boolean | undefined {
  if (rival.host !== self.host || rival.namespace !== self.namespace) return undefined;
  try {
    process.kill(rival.pid, 0);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "ESRCH") return false;
  }
  const status = processStatus(rival.pid);
  return status && status.began === rival.began && !status.ended;
}

/** What Linux reports of a process. One that was killed stays listed until its parent reaps it. */
function processStatus(pid: number): { began: string; ended: boolean } | undefined {
  try {
    const text = readFileSync(`/proc/${pid}/stat`, "latin1");
    const fields = text.slice(text.lastIndexOf(")") + 2).split(" ");
    return { began: fields[19], ended: fields[0] === "Z" };
  } catch {
    return undefined;
  }
}

/** Waits for the lock's time to change. How old it looks says nothing, since it comes from another machine's clock. */
async function isBeating(rival: Holder): Promise<boolean> {
  const first = lastBeat(rival.file);
  if (first === undefined) return false;
  for (let waited = 0; waited < PATIENCE_MS; waited += BEAT_MS / 4) {
    await sleep(BEAT_MS / 4);
    const beat = lastBeat(rival.file);
    if (beat !== first) return beat !== undefined;
  }
  return false;
}

function lastBeat(path: string): number | undefined {
  try {
    // Opening makes NFS ask the server, where a bare stat may answer from its cache.
    const file = openSync(path, "r");
    const { mtimeMs } = fstatSync(file);
    closeSync(file);
    return mtimeMs;
  } catch {
    return undefined;
  }
}
