/** Random sequences of commands, renames and moves, after which no input, foreign file or decision is lost. */
import { appendFileSync, readdirSync, readFileSync, renameSync, statSync } from "node:fs";
import { basename } from "node:path";
import { expect, test } from "vitest";
import { Random } from "../../src/numerics/random.js";
import { scratchFolders } from "../commands.js";
import { readRecords, starTable } from "../star-files.js";
import { mrc, numberOf, Project, QUICK } from "./project.js";

const scratch = scratchFolders();
/** For a longer search, set THONFIT_TEST_SEEDS to a number of sequences. */
const SEEDS = Array.from({ length: Number(process.env.THONFIT_TEST_SEEDS ?? 4) }, (_, index) => index + 1);
const STEPS = 24;

class User {
  constructor(seed) {
    this.project = new Project(scratch(), 3);
    this.random = new Random(seed);
    this.log = [];
    this.folder = "m";
    this.out = "ctf";
    /** By name, the number that each image's defocus tells. */
    this.images = new Map([1, 2, 3].map((number) => [`${number}.mrc`, number]));
    this.rejected = new Set();
    /** By path, the content of the user's own files, and of thonfit's that the user has edited. */
    this.own = new Map();
    /** The content that may have been renamed, because a command was told to overwrite. */
    this.renamed = [];
    this.count = 3;
    this.project.write("rules.json", "{}");
    this.fit();
  }

  pick(items) {
    return items[Math.floor(this.random.uniform() * items.length)];
  }

  files() {
    const paths = readdirSync(this.project.folder, { recursive: true });
    return paths.filter((path) => statSync(this.project.at(path)).isFile());
  }

  bytes(path) {
    return readFileSync(this.project.at(path), "latin1");
  }

  run(command) {
    this.log.push(command);
    const done = this.project.run(command.split(" "));
    expect(done.stderr).not.toContain("    at ");
    if (!command.includes("--overwrite")) return done;
    for (const [path, content] of this.own) {
      if (this.project.has(path) && this.bytes(path) === content) continue;
      this.renamed.push(content);
      this.own.delete(path);
    }
    return done;
  }

  fit(flags = "") {
    return this.run(`estimate ${this.folder} --out ${this.out} --rules rules.json ${QUICK.join(" ")}${flags}`);
  }

  move(from, to) {
    this.log.push(`mv ${from} ${to}`);
    renameSync(this.project.at(from), this.project.at(to));
    for (const [path, content] of [...this.own].filter(([path]) => path.startsWith(`${from}/`))) {
      this.own.delete(path);
      this.own.set(to + path.slice(from.length), content);
    }
  }

  /** A name that a command might be aimed at, by design or by mistake. */
  target() {
    const inOut = ["micrographs_ctf.star", "micrographs_suspect.star", "kept.star", "particles_ctf.star"];
    return this.pick(["a.star", "a_unfitted.star", "picks.star", ...inOut.map((name) => `${this.out}/${name}`)]);
  }

  writeOwn(path, text) {
    this.log.push(`write ${path}`);
    this.project.write(path, text);
    this.own.set(path, this.bytes(path));
  }

  maybeOverwrite() {
    return this.pick(["", "", " --overwrite"]);
  }

  check() {
    for (const [name, number] of this.images) {
      expect(Buffer.from(mrc(number)).equals(readFileSync(this.project.at(`${this.folder}/${name}`))), name).toBe(true);
    }
    for (const [path, content] of this.own) expect(this.bytes(path) === content, path).toBe(true);
    const everything = new Set(this.renamed.length > 0 ? this.files().map((path) => this.bytes(path)) : []);
    for (const content of this.renamed) expect(everything.has(content), content.slice(-40)).toBe(true);
  }

  /** The images that are there and were not rejected are kept, each under its present name and with its own fit. */
  checkSelection() {
    this.out = this.fit().status === 2 ? "last" : this.out;
    this.fit(" --prune");
    expect(this.run(`select ${this.out} --rules rules.json --out final.star`).status).toBe(0);
    const kept = readRecords(this.project.at("final.star")).micrographs ?? [];
    const numberIn = (row) => numberOf({ defocusU: row.rlnDefocusU, defocusV: row.rlnDefocusV });
    const wanted = [...this.images].filter(([, number]) => !this.rejected.has(number));
    expect(Object.fromEntries(kept.map((row) => [row.rlnMicrographName, numberIn(row)]))).toEqual(
      Object.fromEntries(wanted.map(([name, number]) => [`${this.folder}/${name}`, number])),
    );
  }
}

const ACTIONS = {
  fit: (user) => user.fit(user.pick(["", "", " --prune", " --overwrite"])),
  report: (user) => user.run(`report ${user.out}`),
  select: (user) => user.run(`select ${user.out} --rules rules.json --out ${user.target()}${user.maybeOverwrite()}`),
  merge(user) {
    if (user.project.has("side")) user.run(`merge side --out ${user.out}`);
    else user.run(`estimate ${user.folder} --out side ${QUICK.join(" ")}`);
  },
  particles(user) {
    const names = [...user.images.keys(), "unfitted.mrc"].map((name) => `${user.folder}/${name}`);
    const rows = names.map((rlnMicrographName) => ({ rlnMicrographName, rlnCoordinateX: 1, rlnCoordinateY: 2 }));
    user.writeOwn("picks.star", starTable("particles", rows));
    const out = user.pick([user.target(), user.target(), names[0]]);
    user.run(`particles picks.star --fit ${user.out} --out ${out}${out === names[0] ? "" : user.maybeOverwrite()}`);
  },
  reject(user) {
    // The user decides on what the outputs show, and saves the rules as the report would.
    if (user.fit().status === 2) return;
    const [name, number] = user.pick([...user.images]);
    const rules = JSON.parse(user.project.read("rules.json"));
    const path = `${user.folder}/${name}`;
    if (user.rejected.has(number) || rules.reject?.includes(path)) return;
    user.project.write("rules.json", JSON.stringify({ ...rules, reject: [...(rules.reject ?? []), path] }));
    user.project.write("rules.json", user.run(`select ${user.out} --rules rules.json --print-rules`).stdout);
    user.rejected.add(number);
  },
  writeForeign: (user) => user.writeOwn(user.target(), `Notes ${user.log.length}\n`),
  edit(user) {
    const path = user.pick(user.files().filter((path) => /\.(star|html)$/.test(path) && basename(path)[0] !== "."));
    user.log.push(`edit ${path}`);
    appendFileSync(user.project.at(path), `\n# Edited ${user.log.length}\n`);
    user.own.set(path, user.bytes(path));
  },
  renameImage(user) {
    const [[name, number], renamed] = [user.pick([...user.images]), `r${user.log.length}.mrc`];
    user.move(`${user.folder}/${name}`, `${user.folder}/${renamed}`);
    user.images.delete(name);
    user.images.set(renamed, number);
  },
  swapImages(user) {
    const [[one, first], [other, second]] = user.images;
    const moves = [
      [one, "between"],
      [other, one],
      ["between", other],
    ];
    for (const [from, to] of moves) user.move(`${user.folder}/${from}`, `${user.folder}/${to}`);
    user.images.set(one, second).set(other, first);
  },
  replaceImage(user) {
    if (user.count === 8) return;
    const name = user.pick([...user.images.keys()]);
    user.log.push(`replace ${name}`);
    user.images.set(name, ++user.count);
    user.project.write(`${user.folder}/${name}`, mrc(user.count));
  },
  moveInputs(user) {
    const folder = `m${user.log.length}`;
    user.move(user.folder, folder);
    user.folder = folder;
  },
  moveOutputs(user) {
    const out = `ctf${user.log.length}`;
    user.move(user.out, out);
    user.out = out;
  },
};

test.each(SEEDS)("sequence %i loses no input, foreign file or decision", (seed) => {
  const user = new User(seed);
  try {
    for (let step = 0; step < STEPS; step++) {
      ACTIONS[step === 0 ? "reject" : user.pick(Object.keys(ACTIONS))](user);
      user.check();
    }
    user.checkSelection();
    user.check();
  } catch (error) {
    error.message += `\nAfter:\n${user.log.join("\n")}`;
    throw error;
  }
});
