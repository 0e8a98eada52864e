/** Loaded with `node --require`, this makes the unchanged command fail at a chosen moment. FAULT holds the choice. */
const fs = require("node:fs");
const { isMainThread } = require("node:worker_threads");

const { stallAt, gate, dieAt, dieOnce, throwAt, killAtWrite } = JSON.parse(process.env.FAULT ?? "{}");
const { openSync, writeFileSync, renameSync } = fs;

if (!isMainThread) {
  fs.openSync = (path, ...rest) => {
    if (stallAt && String(path).endsWith(stallAt) && fs.existsSync(gate)) {
      writeFileSync(`${gate}.reached`, "");
      while (fs.existsSync(gate)) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 20);
    }
    if (dieAt && String(path).includes(dieAt) && !(dieOnce && fs.existsSync(dieOnce))) {
      if (dieOnce) writeFileSync(dieOnce, "");
      process.exit(7);
    }
    if (throwAt && String(path).endsWith(throwAt)) {
      setImmediate(() => {
        throw new Error("Thrown between two files");
      });
    }
    return openSync(path, ...rest);
  };
}

if (isMainThread && killAtWrite) {
  let writes = 0;
  fs.writeFileSync = (file, data, ...rest) => {
    if (++writes !== killAtWrite) return writeFileSync(file, data, ...rest);
    writeFileSync(file, data.slice(0, data.length >> 1), ...rest);
    process.kill(process.pid, "SIGKILL");
  };
  fs.renameSync = (...paths) =>
    ++writes === killAtWrite ? process.kill(process.pid, "SIGKILL") : renameSync(...paths);
}
