/** The ways a user gets thonfit. They install from the registry and build three times, so they run only with CI set. */
import { execFileSync } from "node:child_process";
import { cpSync, existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { beforeAll, describe, expect, it } from "vitest";
import { jsonLines, scratchFolders } from "./commands.js";
import { ROOT } from "./needs.js";

const scratch = scratchFolders();

// A user's shell has neither the variables that `npm test` sets nor this checkout's tools on its path.
const env = {
  ...Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !/^npm_(package|lifecycle|config_local)/.test(name)),
  ),
  PATH: process.env.PATH.split(":")
    .filter((folder) => !folder.includes("node_modules/.bin"))
    .join(":"),
  npm_config_prefer_offline: "true",
  npm_config_audit: "false",
};
const run = (cwd, program, args, input = "") =>
  execFileSync(program, args, { cwd, env, input, encoding: "utf8", stdio: "pipe" });

const USER_PROGRAM = `
import { type CtfResult, estimate, type Image } from "thonfit";
const image: Image = { width: 256, height: 256, data: new Float32Array(256 * 256) };
const result: CtfResult = estimate(image, { pixelSize: 1, voltage: 300, cs: 2.7 });
console.log(result.status);
`;

/** A repository of the working tree as it stands, uncommitted changes included. */
function commitWorkingTree() {
  const repository = scratch();
  const files = run(ROOT, "git", ["ls-files", "-z", "--cached", "--others", "--exclude-standard"]).split("\0");
  for (const file of files.filter((name) => name && existsSync(join(ROOT, name))))
    cpSync(join(ROOT, file), join(repository, file));
  run(repository, "git", ["init", "--quiet"]);
  run(repository, "git", ["add", "--all"]);
  run(repository, "git", [
    "-c",
    "user.name=Test",
    "-c",
    "user.email=test@example.invalid",
    "commit",
    "--quiet",
    "-m",
    "Test",
  ]);
  return repository;
}

function installInNewProject(source) {
  const project = scratch();
  writeFileSync(join(project, "package.json"), '{"type": "module"}');
  run(project, "npm", ["install", source]);
  return project;
}

function expectCommandsToWork(project) {
  const command = (name, args, input) => run(project, join(project, "node_modules/.bin", name), args, input);
  command("thonfit", ["simulate", "--count", "2", "--size", "1024", "--signal", "4", "--defocus", "12000"]);
  const results = jsonLines(command("thonfit", ["estimate", "simulated/truth.star", "--threads", "2", "--json"]));
  expect(results.map(({ status }) => status)).toEqual(["ok", "ok"]);
  for (const { defocusU, defocusV, picture } of results) {
    expect(Math.abs((defocusU + defocusV) / 2 - 12000)).toBeLessThan(150);
    expect(existsSync(join(project, "thonfit-out", picture))).toBe(true);
  }
  expect(existsSync(join(project, "thonfit-out/report.html"))).toBe(true);

  const answers = "simulated/micrograph_001.mrc fit.mrc 1.2 300 2.7 0.1 512 30 5 5000 50000 100 no no no no no";
  command("thonfit-ctffind", [], `${answers.replaceAll(" ", "\n")}\n`);
  const [, u, v] = readFileSync(join(project, "fit.txt"), "utf8").trim().split("\n").at(-1).split(" ").map(Number);
  expect(Math.abs((u + v) / 2 - 12000)).toBeLessThan(150);
  const { bin } = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));
  for (const name of Object.keys(bin)) expect(existsSync(join(project, "node_modules/.bin", name))).toBe(true);
}

function expectTypedLibraryToWork(project) {
  const compile = (program) => {
    writeFileSync(join(project, "main.ts"), program);
    run(project, join(ROOT, "node_modules/.bin/tsc"), [
      "--strict",
      "--module",
      "nodenext",
      "--target",
      "es2022",
      "main.ts",
    ]);
  };
  compile(USER_PROGRAM);
  expect(run(project, process.execPath, ["main.js"])).toBe("failed\n");
  expect(() => compile(USER_PROGRAM.replace("voltage: 300", 'voltage: "300"'))).toThrow();
}

describe.runIf(process.env.CI)("installing", { timeout: 400_000 }, () => {
  let repository = "";
  beforeAll(() => {
    repository = commitWorkingTree();
  });

  it("runs the demo in a fresh clone, whose tarball then installs elsewhere", () => {
    const clone = scratch();
    run(clone, "git", ["clone", "--quiet", repository, "."]);
    const demo = run(clone, "npm", ["run", "demo"]);
    const errors = [...demo.matchAll(/ (\d+) {2}ok\b/g)].map(([, error]) => Number(error));
    expect(errors.length).toBe(5);
    expect(Math.max(...errors)).toBeLessThan(100);
    expect(demo).toMatch(/empty-hole.* failed/);
    expect(run(clone, "git", ["status", "--porcelain"])).toBe("");

    run(clone, "npm", ["pack"]);
    const project = installInNewProject(
      join(
        clone,
        readdirSync(clone).find((name) => name.endsWith(".tgz")),
      ),
    );
    expectCommandsToWork(project);
    expectTypedLibraryToWork(project);
  });

  it("installs from a git URL", () => {
    const project = installInNewProject(`git+${pathToFileURL(repository)}`);
    expectCommandsToWork(project);
    expectTypedLibraryToWork(project);
  });
});
