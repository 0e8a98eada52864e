/** `npm run docs:tables` */
import { rewritePage } from "../bench/page.js";
import { docsTables, MARKER } from "./docs-tables.js";

for (const [page, table] of Object.entries(docsTables())) rewritePage(MARKER, table, page);
