/** The rules other than decisions. Each end of a threshold is an entry of its own, so that it can change alone. */
import { FIELDS } from "../../../collection/selection/fields.js";
import type { Rules } from "../../../collection/selection/rules.js";
import type { Change, Entry } from "./entry-store.js";

export type Settings = Pick<Rules, "limits" | "keepSuspect">;

const KEEP_SUSPECT = "keepSuspect";
const ENDS = ["min", "max"] as const;

export function settingsIn(table: ReadonlyMap<string, Entry<"settings">>): Settings {
  const limits = FIELDS.flatMap(({ key }) => {
    const [min, max] = ENDS.map((end) => table.get(`${key} ${end}`)?.value);
    return min === undefined && max === undefined ? [] : [[key, { min, max }]];
  });
  return { limits: Object.fromEntries(limits), keepSuspect: table.get(KEEP_SUSPECT)?.value === true };
}

/** Only what differs, so that whatever another tab has set meanwhile stays. */
export function settingChanges(before: Settings, change: Partial<Settings>): Change<"settings">[] {
  const { limits = before.limits, keepSuspect = before.keepSuspect } = change;
  const ends = FIELDS.flatMap(({ key }) =>
    ENDS.map((end) => ({ key: `${key} ${end}`, old: before.limits[key]?.[end], value: limits[key]?.[end] })),
  );
  return [...ends, { key: KEEP_SUSPECT, old: before.keepSuspect, value: keepSuspect }]
    .filter(({ old, value }) => old !== value)
    .map(({ key, value }) => ({ table: "settings", key, value }));
}
