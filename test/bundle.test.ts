/** The archive of `npm run bundle`, unpacked and run as on a cluster that has no Node. */
import { execFileSync, spawnSync } from "node:child_process";
import { copyFileSync, existsSync, mkdirSync, readdirSync, readFileSync, statSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import manifest from "../package.json" with { type: "json" };
import { obstacleToBundling } from "../scripts/runtime.js";
import { encodeMrc } from "../src/formats/mrc/write.js";
import { defocusOf, image, listOf, numberOf, OPTICS, Project } from "./batch/project.js";
import { jsonLines, scratchFolders } from "./commands.js";
import { epuXml } from "./formats/texts.js";
import { findProgram, lacks, lacksProgram, ROOT } from "./needs.js";
import { readRecords } from "./star-files.js";

const scratch = scratchFolders();
const NAME = `thonfit-${manifest.version}-${process.platform}-${process.arch}`;
const ANSWERS = "m/1.mrc out.ctf 2 300 2.7 0.1 256 30 7 5000 15000 500 no no no no no\n".replaceAll(" ", "\n");

describe.skipIf(process.platform !== "linux" || lacks("an official build of Node", !obstacleToBundling()))(
  "the bundle",
  () => {
    const [release, links] = [scratch(), scratch()];
    const parent = join(scratch(), `Zoë's "apps" $HOME #1 100%`);
    const root = join(parent, NAME);
    const archive = join(release, `${NAME}.tar.gz`);
    const files = () =>
      readdirSync(root, { recursive: true }).map((file) => [file, statSync(join(root, file)).mtimeMs]);
    let unpacked = [];

    /** Runs a line of shell with no programs on the PATH, and with `$bin` leading to the commands through a link. */
    function shell(project, line, { input = "", ...env } = {}) {
      const options = {
        cwd: project.folder,
        input,
        encoding: "utf8",
        env: { PATH: "/none", bin: join(links, "bin"), ...env },
      };
      const { status, stdout, stderr } = spawnSync("/bin/sh", ["-c", line], options);
      expect(status, stderr).toBe(0);
      return stdout;
    }

    beforeAll(() => {
      // A strict umask must not keep the facility's other users out.
      const build = ["-c", 'umask 077 && exec "$0" --import tsx scripts/bundle.ts "$1"', process.execPath, release];
      execFileSync("sh", build, { cwd: ROOT });
      mkdirSync(parent);
      expect(spawnSync("tar", ["-xpzf", archive], { cwd: parent, encoding: "utf8" })).toMatchObject({
        status: 0,
        stderr: "",
      });
      execFileSync("chmod", ["-R", "a-w", root]);
      unpacked = files();
      symlinkSync(join(root, "bin"), join(links, "bin"));
      symlinkSync("bin/thonfit-ctffind", join(links, "ctffind-4"));
      symlinkSync("ctffind-4", join(links, "ctffind"));
    });
    afterAll(() => void spawnSync("chmod", ["-R", "u+w", root]));

    test("is one folder that everyone may read, with the three commands and every licence", () => {
      expect([readdirSync(release), readdirSync(parent)]).toEqual([[`${NAME}.tar.gz`], [NAME]]);
      expect(readdirSync(join(root, "bin"))).toEqual(Object.keys(manifest.bin));
      expect(unpacked.filter(([file]) => !(statSync(join(root, file)).mode & 0o004))).toEqual([]);
      const licence = (name) => readFileSync(join(root, "licences", `${name}.txt`), "utf8");
      expect(licence("node")).toMatch(/^Node\.js is licensed.*V8/s);
      expect(licence("noto-sans")).toContain("SIL OPEN FONT LICENSE");
      for (const name of [...Object.keys(manifest.dependencies), "fdir", "preact", "fflate"])
        expect(licence(name)).toContain("Permission is hereby granted");
      expect(existsSync(join(root, "lib/node_modules/esbuild"))).toBe(false);
    });

    test.each(["", "ulimit -v 8388608 &&"])("runs all three commands after '%s'", (limit) => {
      const project = new Project(scratch(), 2);
      // A glob and an EPU sidecar make it load every library that it carries.
      project.write("m/2.mrc", encodeMrc([image(2)]));
      project.write("m/2.xml", epuXml(256, 256).replace("8.4E-11", "2E-10"));
      const results = jsonLines(
        shell(project, `${limit} "$bin/thonfit" estimate 'm/*.mrc' ${OPTICS.join(" ")} --json`),
      );
      expect(results.map(numberOf).sort()).toEqual([1, 2]);
      expect(["report.html", results[0].picture].map((file) => project.has(`thonfit-out/${file}`))).toEqual([
        true,
        true,
      ]);
      for (const command of ["thonfit-ctffind", "thonfit-ctffind5"]) {
        const printed = shell(project, `${limit} "$bin/${command}"`, { input: ANSWERS });
        expect(Math.abs(/Estimated defocus values +: (\S+)/.exec(printed)[1] - defocusOf(1) - 200)).toBeLessThan(200);
      }
    });

    test("runs from the PATH or by a relative name, finds its page, and passes on its exit status", () => {
      const project = new Project(scratch());
      const page = join(root, "lib/dist/drop.html");
      expect(shell(project, "PATH=$bin thonfit page")).toBe(`${page}\n`);
      expect(readFileSync(page, "utf8")).toContain("SIL OPEN FONT LICENSE");
      expect(shell(project, 'cd "$bin" && CDPATH=/ /bin/sh thonfit --version')).toBe(`${manifest.version}\n`);
      expect(shell(project, '"$bin/thonfit" --no-such-flag; echo $?')).toBe("2\n");
    });

    test("a command that was copied out says what to do", () => {
      const copy = join(scratch(), "thonfit");
      copyFileSync(join(root, "bin/thonfit"), copy);
      const { status, stderr } = spawnSync(copy, { encoding: "utf8" });
      expect([status, stderr]).toEqual([127, expect.stringContaining("link to thonfit instead of copying it")]);
    });

    test("writes Slurm scripts that use its own Node", () => {
      const project = new Project(scratch(), 2);
      shell(project, `"$bin/thonfit" estimate m ${OPTICS.join(" ")} --no-diagnostics --slurm-print >scripts`);
      const [shards, merge] = readFileSync(project.at("scripts"), "utf8").split(/(?=#!\/bin\/sh)/);
      for (const script of [shards, merge]) {
        expect(script).toContain(`${NAME}/runtime/node`);
        shell(project, script, { SLURM_ARRAY_TASK_ID: "1" });
      }
      expect(project.journal().map(numberOf)).toEqual([1, 2]);
    });

    test.skipIf(lacksProgram("relion_run_ctffind"))("is driven by RELION's CTF job, through a chain of links", () => {
      const project = new Project(scratch(), 2);
      project.write("mics.star", listOf(["m/1.mrc", "m/2.mrc"]));
      // These are the programs that RELION itself starts.
      const PATH = scratch();
      for (const name of ["relion_run_ctffind", "sh", "env", "mkdir", "rm", "touch"])
        symlinkSync(findProgram(name), join(PATH, name));
      const job =
        "--i mics.star --o CtfFind/ --is_ctffind4 --Box 256 --ResMin 30 --ResMax 7 --dFMin 5000 --dFMax 15000";
      shell(project, `relion_run_ctffind ${job} --ctffind_exe ${join(links, "ctffind")}`, { PATH, RELION_SHELL: "sh" });
      const rows = readRecords(project.at("CtfFind/micrographs_ctf.star")).micrographs;
      const errors = rows.map((row, index) => Math.abs((row.rlnDefocusU + row.rlnDefocusV) / 2 - defocusOf(index + 1)));
      expect(errors.map((error) => error < 150)).toEqual([true, true]);
    });

    // Permissions do not bind root, so this looks for the writes themselves.
    test("has written nothing into its own folder", () => expect(files()).toEqual(unpacked));
  },
);
