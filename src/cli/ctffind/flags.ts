import { OptionError } from "../../errors.js";

export interface Flags {
  readonly help: boolean;
  readonly version: boolean;
  readonly oldSchool?: "plain" | "extended";
  /** A filtered spectrum has had its background subtracted */
  readonly spectrum?: "plain" | "filtered";
  readonly fast: boolean;
  /** Whether a movie is aligned, or its frames are averaged in the groups that the answers give */
  readonly align: boolean;
  /** Whether the limits that CTFFIND's search needs also bind this one */
  readonly obeyLimits: boolean;
  /** Whether RELION's single-particle job is handed suspect fits too */
  readonly keepSuspect: boolean;
}

export const OBEY_VARIABLE = "THONFIT_OBEY_LIMITS";
export const KEEP_SUSPECT_VARIABLE = "THONFIT_KEEP_SUSPECT";

const DESCRIPTIONS: Record<string, string> = {
  "--amplitude-spectrum-input": "the input is a centred amplitude spectrum",
  "--filtered-amplitude-spectrum-input": "the same, with its background subtracted",
  "--fast": "write no _avrot.txt, and no fit resolution",
  "--no-align": "do not align frames, but group them as the answers say",
  "--old-school-input": "read the four input lines of CTFFIND 3",
  "--old-school-input-ctffind4": "read those lines, and two more for movies and phase shift",
  "--debug": "accepted, and ignored",
  "--version": "print the version",
  "--help": "print this",
};

export function helpText(command: string, release: string): string {
  const rows = [["-j N", "accepted, and ignored: a fit takes one thread"], ...Object.entries(DESCRIPTIONS)];
  return `Usage: ${command} [options] < answers

Asks the questions of CTFFIND ${release} and writes its files, with thonfit's fit.
Give its path to RELION or Scipion in place of CTFFIND's.

Options:
${rows.map(([flag, description]) => `  ${flag.padEnd(37)}${description}`).join("\n")}

Environment:
  ${`${OBEY_VARIABLE}=1`.padEnd(37)}enforce the box size, resolution limits, defocus range
  ${"".padEnd(37)}and restraint on astigmatism that the answers give
  ${`${KEEP_SUSPECT_VARIABLE}=1`.padEnd(37)}let RELION list the micrographs with a suspect fit
`;
}

export function parseFlags(args: readonly string[], environment: NodeJS.ProcessEnv): Flags {
  const given = new Set<string>();
  for (let index = 0; index < args.length; index++) {
    const flag = args[index] === "-h" ? "--help" : args[index];
    // Scripts written for CTFFIND 4.0 send the long form.
    const threads = /^(?:-j|--omp-num-threads)[=:]?(.*)$/.exec(flag);
    if (threads) {
      if (!/^\d+$/.test(threads[1] || args[++index])) throw new OptionError(`${flag} needs a number of threads.`);
    } else if (!Object.hasOwn(DESCRIPTIONS, flag)) {
      throw new OptionError(`There is no option ${flag}. The answers go on standard input; see --help.`);
    }
    given.add(flag);
  }
  const when = <Value>(flag: string, value: Value): Value | undefined => (given.has(flag) ? value : undefined);
  const isSet = (name: string): boolean => !/^(?:|0|no|false|off)$/i.test(environment[name] ?? "");
  return {
    help: given.has("--help"),
    version: given.has("--version"),
    oldSchool: when("--old-school-input-ctffind4", "extended") ?? when("--old-school-input", "plain"),
    spectrum: when("--filtered-amplitude-spectrum-input", "filtered") ?? when("--amplitude-spectrum-input", "plain"),
    fast: given.has("--fast"),
    align: !given.has("--no-align"),
    obeyLimits: isSet(OBEY_VARIABLE),
    keepSuspect: isSet(KEEP_SUSPECT_VARIABLE),
  };
}
