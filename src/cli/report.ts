import type { Command } from "commander";
import { readJournal, requireJournal } from "../batch/folder/journal.js";
import { Ledger } from "../batch/folder/ledger.js";
import { lockFolder, WHOLE_FOLDER } from "../batch/folder/lock.js";
import { writeOutputs } from "../batch/folder/outputs.js";
import { demandOwnFiles } from "../batch/folder/ownership.js";
import { notesOnMissingResults } from "../batch/folder/selection-file.js";
import { OptionError } from "../errors.js";
import { describeEnding, describeOutputs } from "./narrator.js";
import { printMessage } from "./print.js";
import { DEFAULT_OUT, outFlag, plainStarFlag } from "./run-flags.js";

interface Flags {
  readonly out?: string;
  readonly plainStar?: boolean;
}

export function define(command: Command): void {
  command
    .description(
      "Writes report.html and the STAR files again from the journal, results.jsonl, without reading any micrograph.",
    )
    .argument("[folder]", `the output folder of thonfit estimate or series (default: ${DEFAULT_OUT})`)
    .addOption(outFlag("another way to give that folder"))
    .addOption(plainStarFlag())
    .action(async (named: string | undefined, { out, plainStar }: Flags) => {
      if (named !== undefined && out !== undefined)
        throw new OptionError("Give the folder either as an argument or with --out, but not both.");
      await rebuild(named ?? out ?? DEFAULT_OUT, plainStar);
    });
}

async function rebuild(folder: string, plainStar?: boolean): Promise<void> {
  const journal = requireJournal(folder);
  demandOwnFiles(folder);
  const lock = await lockFolder(folder, WHOLE_FOLDER);
  try {
    const ledger = new Ledger();
    const { damagedLines } = readJournal(journal, ledger);
    const records = ledger.records();
    const star = writeOutputs(folder, ledger, { plainStar });
    printMessage(notesOnMissingResults(folder, damagedLines));
    const statuses = records.map(({ result }) => result.status);
    printMessage(describeEnding(statuses, describeOutputs(folder, star)));
  } finally {
    lock.release();
  }
}
