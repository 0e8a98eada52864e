import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { printable } from "../../src/formats/printable.js";
import { mrc, OPTICS, Project, QUICK } from "../batch/project.js";
import { scratchFolders } from "../commands.js";
import { ROOT } from "../needs.js";

const scratch = scratchFolders();
/** Escape, delete, the one-byte CSI, a right-to-left override, a line separator and a return. */
const CONTROLS = [0x1b, 0x7f, 0x9b, 0x202e, 0x2028, 0x0d].map((code) => String.fromCharCode(code));
const ONE_LINE = `é${CONTROLS.join("")}x`;
const NAME = `${ONE_LINE}\nforged`;
/** How the name starts when shown. The return is left out, since JSON has a shorter escape for it. */
const SHOWN = String.raw`é\u001b\u007f\u009b\u202e\u2028`;

function expectHarmless(text) {
  expect(CONTROLS.filter((control) => text.includes(control))).toEqual([]);
  expect(text).not.toMatch(/^forged/m);
}

test("only print.ts prints", () => {
  const sources = readdirSync(join(ROOT, "src"), { recursive: true }).filter((path) => /(?<!\.d)\.tsx?$/.test(path));
  const printing = sources.filter((path) =>
    /process\.(std(out|err)|emitWarning)|\bconsole\.|\bwrite\w*\(([12]|STDOUT|STDERR),|"node:(process|console|readline)"/.test(
      readFileSync(join(ROOT, "src", path), "utf8"),
    ),
  );
  expect(printing).toEqual([join("cli", "print.ts")]);
});

test("a line of JSON keeps its meaning", () => {
  const text = fc.string({ unit: fc.oneof(fc.constantFrom(...CONTROLS, "\\", "\n"), fc.string({ unit: "binary" })) });
  fc.assert(
    fc.property(text, (value) => JSON.parse(printable(JSON.stringify(value))) === value),
    { seed: 1 },
  );
});

test("every command shows a name's controls as text", () => {
  const project = new Project(scratch());
  project.write(`${NAME}.mrc`, mrc(1));
  project.write("rules.json", JSON.stringify({ reject: [NAME] }));
  const out = `out${NAME}`;
  const run = (...args) => {
    const done = project.run(args);
    expectHarmless(done.stdout + done.stderr);
    expect(done.stdout + done.stderr, args.join(" ")).toContain(SHOWN);
    return done;
  };
  expect(run("estimate", `${NAME}.mrc`, ...QUICK, "--out", out).results[0].path).toBe(`${NAME}.mrc`);
  expect(JSON.parse(run("select", out, "--rules", "rules.json", "--print-rules").stdout).reject).toEqual([NAME]);
  run("estimate", `${NAME}.mrc`, ...OPTICS, "--no-diagnostics", "--out", out);
  run("report", out);
  run("merge", out);
  run("compare", out, out);
  run("particles", `${NAME}.star`, "--fit", out);
  run("simulate", "--size", "128", "--count", "1", "--out", `sim${NAME}`);
  run("relion", "--o", "job", "--in_mics", `${NAME}.star`);
  run(NAME);
  run("estimate", `--${NAME}`, "m");
  run("estimate", "m", "--voltage", NAME);
});

test("commander's suggestion keeps its own line", () => {
  const { stderr } = new Project(scratch()).run(["estimate", "m", "--voltag", "300"]);
  expect(stderr).toBe("error: unknown option '--voltag'\n(Did you mean --voltage?)\nSee thonfit estimate --help.\n");
});

test("the scripts of --slurm-print are harmless to show, and run as shown", () => {
  const project = new Project(join(scratch(), `${NAME}\n`));
  project.write(`${NAME}.mrc`, mrc(1));
  const { stdout, stderr } = project.run(["estimate", `${NAME}.mrc`, ...OPTICS, "--no-diagnostics", "--slurm-print"]);
  expectHarmless(stdout + stderr);
  for (const script of stdout.split(/(?=#!\/bin\/sh)/)) {
    expect(spawnSync("/bin/sh", ["-c", script], { env: { SLURM_ARRAY_TASK_ID: "1" } }).status).toBe(0);
  }
  expect(project.journal()).toMatchObject([{ path: `${NAME}.mrc`, status: "ok" }]);
});

test("a drop-in shows the controls in its answers as text, in its log and its result file", () => {
  const project = new Project(scratch());
  project.write(`${ONE_LINE}.mrc`, mrc(1));
  const answer = (input) =>
    spawnSync(process.execPath, [join(ROOT, "dist/ctffind.js")], {
      ...project.options(),
      input: [input, ..."out.ctf 2 300 2.7 0.1 128 30 7 5000 15000 500 no no no no no".split(" "), ""].join("\n"),
      encoding: "utf8",
    });
  const [found, missing] = [`${ONE_LINE}.mrc`, ONE_LINE].map(answer);
  expect([found.status, missing.status]).toEqual([0, 255]);
  for (const text of [found.stdout, project.read("out.txt"), missing.stdout, missing.stderr]) {
    expectHarmless(text);
    expect(text).toContain(SHOWN);
  }
});
