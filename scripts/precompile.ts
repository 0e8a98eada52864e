/** Runs the bundles on a small simulated micrograph, and stores their bytecode. CTFFIND's answers come on stdin. */
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import v8 from "node:v8";
import { loadPrecompiled } from "../src/batch/threads/precompiled.js";
import type * as Commands from "../src/cli/commands.js";
import type * as Run from "../src/cli/ctffind/run.js";
import type * as Answers from "../src/cli/fit-answer.js";
import { encodeMrc } from "../src/formats/mrc/write.js";
import { simulateMicrograph } from "../src/simulate/micrograph.js";
import { DEFAULT_SCENE } from "../src/simulate/scene.js";

const [dist, file] = process.argv.splice(2);
const { pixelSize, voltage, cs } = DEFAULT_SCENE;
writeFileSync(file, encodeMrc([simulateMicrograph({ width: 512, signal: 5 })]));

const ctffind = loadPrecompiled<typeof Run>(join(dist, "ctffind-run.cjs"));
ctffind.exports.runCtffind(4);
writeFileSync(...ctffind.bytecode());

const thread = loadPrecompiled<typeof Answers>(join(dist, "fit-answer.cjs"));
thread.exports.answer({ path: file, file, settings: { pixelSize, voltage, cs }, picturesIn: "." }, () => {});
writeFileSync(...thread.bytecode());

// Bytecode holds only under the engine flags that it was stored with, and a run would change those.
v8.setFlagsFromString = (): void => {};
const commands = loadPrecompiled<typeof Commands>(join(dist, "commands.cjs"));
process.argv.push("estimate", file, ...`--pixel-size ${pixelSize} --voltage ${voltage} --cs ${cs}`.split(" "));
await commands.exports.runThonfit();
writeFileSync(...commands.bytecode());
