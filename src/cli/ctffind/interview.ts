/** Asks questions and reads their answers by CTFFIND's rules, one answer to a line. */
import { existsSync } from "node:fs";
import { OptionError } from "../../errors.js";

export interface Respondent {
  /** A person is offered defaults, and asked again after a wrong answer. A script gets neither. */
  readonly isPerson: boolean;
  readLine(): string | undefined;
  prompt(question: string): void;
  print(line: string): void;
}

/** An answer of `*` ends the program without a fault. */
export class Quit extends Error {}

class WrongAnswer extends Error {}

const QUESTION_WIDTH = 51;
/** As in C, text after the number is ignored; but 1,5 must not pass for 1. */
const LEADING_NUMBER = /^\s*[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?/i;

function toNumber(answer: string, least = -Infinity, most = Infinity): number {
  const [digits] = LEADING_NUMBER.exec(answer) ?? [];
  if (digits === undefined || !Number.isFinite(Number(digits))) throw new WrongAnswer("a number");
  if (/^,\d/.test(answer.slice(digits.length))) throw new WrongAnswer("a number with a decimal point and no comma");
  const value = Number(digits);
  if (value >= least && value <= most) return value;
  throw new WrongAnswer(most === Infinity ? `at least ${least}` : `from ${least} to ${most}`);
}

function toYesNo(answer: string): boolean {
  if (!/^\s*[yn]/i.test(answer)) throw new WrongAnswer("yes or no");
  return /^\s*y/i.test(answer);
}

export class Interview {
  constructor(private readonly respondent: Respondent) {}

  /** `whenUnanswered` stands in for an answer that callers written for another version do not send. */
  ask<Value>(question: string, usual: string, parse: (answer: string) => Value, whenUnanswered?: string): Value {
    const { isPerson, readLine, prompt, print } = this.respondent;
    for (;;) {
      prompt(`${(isPerson ? `${question} [${usual}]` : question).padEnd(QUESTION_WIDTH)}: `);
      const line = readLine() ?? whenUnanswered;
      if (!isPerson || line === undefined) print(line ?? "");
      if (line === undefined) throw new OptionError(`The input ends before the answer to "${question}".`);
      if (line.startsWith("*")) throw new Quit();
      try {
        return parse(isPerson && line === "" ? usual : line);
      } catch (error) {
        if (!(error instanceof WrongAnswer)) throw error;
        const complaint = `The answer to "${question}" must be ${error.message}, not "${line}".`;
        if (!isPerson) throw new OptionError(complaint);
        print(complaint);
      }
    }
  }

  yesNo(question: string, usual: "yes" | "no", whenUnanswered?: "no"): boolean {
    return this.ask(question, usual, toYesNo, whenUnanswered);
  }

  number(question: string, usual: number, least?: number, most?: number): number {
    return this.ask(question, String(usual), (answer) => toNumber(answer, least, most));
  }

  wholeNumber(question: string, usual: number, least: number, most?: number): number {
    return Math.trunc(this.number(question, usual, least, most));
  }

  /** A line of numbers with commas between them. */
  numbers(question: string, count: number): number[] {
    return this.ask(question, "", (answer) => {
      const fields = answer.split(",");
      if (fields.length !== count) throw new WrongAnswer(`${count} numbers with commas between them`);
      return fields.map((field) => toNumber(field));
    });
  }

  /** Blanks around a name are a slip in a script, unless a file really has them. */
  existingFile(question: string, usual: string): string {
    return this.ask(question, usual, (answer) => {
      const path = [answer, answer.trim()].find(existsSync);
      if (path === undefined) throw new WrongAnswer("a file that exists");
      return path;
    });
  }

  newFile(question: string, usual: string): string {
    return this.ask(question, usual, (answer) => {
      if (answer.trim() === "") throw new WrongAnswer("a file's name");
      return answer.trim();
    });
  }
}
