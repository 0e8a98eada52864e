/** What a fitting thread does with a message. */
import { helpWith, type Offer } from "./band-helpers.js";
import { fitFile } from "./fit-file.js";
import type { Job, Reply } from "./job.js";

export function answer(message: Job | Offer, reply: (message: Reply) => void): void {
  try {
    if ("bands" in message) helpWith(message);
    else for (const fitted of fitFile(message)) reply({ fitted });
    reply({ done: true });
  } catch (error) {
    reply({ fatal: (error as Error).message });
  }
}
