/** `node library-caller.js OPTIONS FILES`: a user's program. It is JavaScript, so that no compiler adds to its memory. */
import { readFileSync } from "node:fs";
import { estimate, openImage } from "../../dist/index.js";

const [options, ...paths] = process.argv.slice(2);
for (const path of paths) {
  const file = openImage(readFileSync(path));
  const input = path.endsWith("_PS.mrc") ? { amplitudes: file.section(0) } : file.section(0);
  console.log(JSON.stringify(estimate(input, { pixelSize: file.optics.pixelSize, ...JSON.parse(options) })));
}
