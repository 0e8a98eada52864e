/** Numbers and times as the pages show them, and numbers as people type them. */

/** NaN stands for a number that was not fitted, and shows as a dash. */
export function formatNumber(value: number, decimals: number): string {
  if (Number.isNaN(value)) return "–";
  const digits = Math.abs(value).toFixed(decimals);
  return value < 0 && Number(digits) !== 0 ? `−${digits}` : digits;
}

/** For example "15230.4 ± 0.4". It adds decimals where the error would otherwise read as zero. */
export function formatWithError(value: number, sigma: number | undefined, decimals: number): string {
  if (!sigma) return formatNumber(value, decimals);
  const shown = Math.min(Math.max(decimals, -Math.floor(Math.log10(sigma))), decimals + 2);
  return `${formatNumber(value, shown)} ± ${sigma.toFixed(shown)}`;
}

/** This avoids `toLocaleString`, whose first call loads the browser's locale data and so delays the page. */
export const formatCount = (count: number): string => String(count).replace(/\B(?=(\d{3})+$)/g, ",");

export const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];

/** For example "18 May". */
export const formatDay = (date: Date): string => `${date.getDate()} ${MONTHS[date.getMonth()]}`;

/** For example "14:03", or "14:03:22" with the seconds. */
export const formatClock = (date: Date, withSeconds: boolean = false): string =>
  date.toTimeString().slice(0, withSeconds ? 8 : 5);

/** Empty text has neither a value nor a fault. */
export interface Typed {
  readonly value?: number;
  /** Tells the user what to type instead */
  readonly fault?: string;
}

/** Takes a decimal comma as well as a point. A comma that could also separate thousands is never guessed at. */
export function parseTyped(typed: string): Typed {
  const text = typed.trim().replace("−", "-");
  if (text === "") return {};
  const withPoint = text.replace(",", ".");
  // The advice drops trailing zeros, because in much of Europe "9.000" means nine thousand.
  if (/^[+-]?[1-9]\d{0,2},\d{3}$/.test(text))
    return { fault: `Type ${text.replace(",", "")} or ${Number(withPoint)}.` };
  const isNumber = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i.test(withPoint) && Number.isFinite(Number(withPoint));
  return isNumber ? { value: Number(withPoint) } : { fault: "Type only a number." };
}
