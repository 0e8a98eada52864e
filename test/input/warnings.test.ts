import { expect, test } from "vitest";
import { withWarnings } from "../../src/input/warnings.js";

const warning = (code, message = code) => ({ code, message });

test("a series has its files' warnings, one of each kind from its tilts, each damaged movie, and then its fit's", () => {
  const ofMovie = [warning("gain-missing"), warning("damaged-frames", "3 is blank.")];
  const { warnings } = withWarnings({ warnings: [warning("no-axis")] }, [
    { warnings: [warning("dose-unknown")] },
    ...["a.tif", "a.tif", "b.tif"].map((tilt) => ({ tilt, warnings: ofMovie })),
  ]);
  expect(warnings.map(({ message }) => message)).toEqual([
    "dose-unknown",
    "gain-missing",
    "a.tif: 3 is blank.",
    "b.tif: 3 is blank.",
    "no-axis",
  ]);
});
