import type { Command } from "commander";
import { lockFolder, WHOLE_FOLDER } from "../batch/disk/lock.js";
import { Writer } from "../batch/disk/writer.js";
import { readJournal, requireJournal } from "../batch/folder/journal.js";
import { Ledger } from "../batch/folder/ledger.js";
import { writeOutputs } from "../batch/folder/outputs.js";
import { demandOwnFolder } from "../batch/folder/ownership.js";
import { notesOnMissingResults } from "../batch/folder/selection-file.js";
import { hideReplacedRows } from "../batch/folder/stale-rows.js";
import type { OutputForm } from "../collection/output-form.js";
import { OptionError } from "../errors.js";
import { describeEnding, describeOutputs } from "./narrator.js";
import { printMessage } from "./print.js";
import { DEFAULT_OUT, keepSuspectFlag, outFlag, plainStarFlag } from "./run-flags.js";

interface Flags extends OutputForm {
  readonly out?: string;
}

export function define(command: Command): void {
  command
    .description(
      "Writes report.html and the STAR files again from the journal, results.jsonl, without fitting anything.",
    )
    .argument("[folder]", `the output folder of thonfit estimate or series (default: ${DEFAULT_OUT})`)
    .addOption(outFlag("another way to give that folder"))
    .addOption(keepSuspectFlag())
    .addOption(plainStarFlag())
    .action(async (named: string | undefined, { out, ...form }: Flags) => {
      if (named !== undefined && out !== undefined)
        throw new OptionError("Give the folder either as an argument or with --out, but not both.");
      await rebuild(named ?? out ?? DEFAULT_OUT, form);
    });
}

async function rebuild(folder: string, form: OutputForm): Promise<void> {
  const journal = requireJournal(folder);
  demandOwnFolder(folder);
  const lock = await lockFolder(folder, WHOLE_FOLDER);
  try {
    const ledger = new Ledger();
    const { damagedLines } = readJournal(journal, ledger);
    printMessage(hideReplacedRows(ledger, folder));
    const records = ledger.records();
    const writer = new Writer({ note: printMessage });
    const star = writeOutputs({ path: folder, ledger, writer }, form);
    writer.demandAllInPlace();
    printMessage(notesOnMissingResults(folder, damagedLines));
    const statuses = records.map(({ result }) => result.status);
    printMessage(describeEnding(statuses, describeOutputs(folder, star)));
  } finally {
    lock.release();
  }
}
