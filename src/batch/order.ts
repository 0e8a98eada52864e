/** EPU ends a name with the date and time, but begins it with a hole's number, which says nothing of order. */
const EPU_TIME = /FoilHole_\d+_Data_\d+_\d+_(?:\d+_)?(\d{8})_(\d{4,6})[^/\\]*$/;

function sortKey(path: string): string {
  const [, date = "", time = ""] = EPU_TIME.exec(path) ?? [];
  const padded = path.replace(/\d+/g, (digits) => digits.padStart(20, "0"));
  return `${date}${time.padEnd(6, "0")}\0${padded}\0${path}`;
}

/**
 * Sorts by what the names tell of acquisition: EPU's time stamp, else the path with its numbers read as numbers.
 * Times on disk would not do, because copying changes them. The order is the same in every locale.
 */
export function inAcquisitionOrder<Item>(items: Iterable<Item>, pathOf: (item: Item) => string): Item[] {
  return Array.from(items, (item) => ({ item, key: sortKey(pathOf(item)) }))
    .sort((a, b) => Number(a.key > b.key) - Number(a.key < b.key))
    .map(({ item }) => item);
}
