/** Turns the table of layers into the linter's rules, which biome.json extends. */
import { mkdirSync, writeFileSync } from "node:fs";

interface Layer {
  /** The other layers that it may import */
  readonly uses: readonly string[];
  readonly hasNode?: true;
}

/** The files directly in src/, of which these put the layers together. The others, such as errors.ts, serve all. */
const LIBRARY = "library";
const LIBRARY_FILES = ["estimate", "estimate-series", "library", "index"];

const CORE = [
  "numerics",
  "ctf",
  "formats",
  "movie",
  "spectrum",
  "fit",
  "simulate",
  "diagnostics",
  "collection",
  "input",
];

/** Each folder of src/. docs/contributing.md gives their jobs. */
const LAYERS: Record<string, Layer> = {
  numerics: { uses: [] },
  ctf: { uses: ["numerics"] },
  formats: { uses: ["numerics"] },
  movie: { uses: ["numerics", "ctf", "formats"] },
  spectrum: { uses: ["numerics", "ctf"] },
  fit: { uses: ["numerics", "ctf", "spectrum"] },
  simulate: { uses: ["numerics", "ctf"] },
  diagnostics: { uses: ["numerics", "ctf", "spectrum", "fit"] },
  collection: { uses: ["numerics", "ctf", "formats"] },
  input: { uses: ["numerics", "ctf", "formats", "movie", "spectrum"] },
  [LIBRARY]: { uses: CORE },
  batch: { uses: [...CORE, LIBRARY], hasNode: true },
  web: { uses: [...CORE, LIBRARY] },
  cli: { uses: [...CORE, LIBRARY, "batch", "web"], hasNode: true },
};

const WRITER = "src/batch/disk";
const USE_WRITER = `Only ${WRITER} writes or deletes files. Use its Writer.`;
const READING =
  "closeSync Dirent existsSync fstatSync lstatSync readdirSync readFileSync readSync realpathSync Stats statSync";
const WRITING_MODULES = {
  "node:fs": { message: USE_WRITER, allowImportNames: READING.split(" ") },
  fs: USE_WRITER,
  "node:fs/promises": USE_WRITER,
  "fs/promises": USE_WRITER,
};
const DRAFTS = { group: ["**/disk/draft.js"], importNamePattern: "replaceFile|withDraft", message: USE_WRITER };

const ENGINE = "src/fit/engine";
const KERNELS = {
  group: ["**/generated/*", "**/numerics/wasm.js", "**/engine/kernels.js"],
  message: `In the fit, only ${ENGINE} calls the kernels or knows an address.`,
};

const NO_NODE = "Only src/batch and src/cli may use Node's APIs.";
const GLOBALS = {
  process: NO_NODE,
  Buffer: NO_NODE,
  console: "Return a result or throw; the front ends do the talking.",
};

const refuse = (options: object): object => ({ level: "error", options });

/** An override replaces a rule's earlier options, so each has all that holds for its files. */
function override(files: string, name: string): object {
  const { uses, hasNode } = LAYERS[name];
  const toSrc = name === LIBRARY ? "." : "**/..";
  const group = Object.keys(LAYERS)
    .filter((other) => other !== name && !uses.includes(other))
    .flatMap((other) => (other === LIBRARY ? LIBRARY_FILES.map((file) => `${file}.js`) : `${other}/**`))
    .map((path) => `${toSrc}/${path}`);
  const message = `${files} may import only the layers that scripts/generate/layers.ts lists for it.`;
  const hidesKernels = name === "fit" && !files.startsWith(ENGINE);
  const patterns = [...(group.length > 0 ? [{ group, message }] : []), ...(hidesKernels ? [KERNELS] : [])];
  const isReadOnly = hasNode && !files.startsWith(WRITER);
  const imports = isReadOnly ? { paths: WRITING_MODULES, patterns: [...patterns, DRAFTS] } : { paths: {}, patterns };
  const rules = {
    correctness: { noNodejsModules: hasNode ? "off" : "error" },
    style: { noRestrictedImports: refuse(imports) },
  };
  return { includes: [files], linter: { rules } };
}

const nodeFolders = Object.keys(LAYERS).filter((name) => LAYERS[name].hasNode);
const overrides = [
  ...Object.keys(LAYERS).map((name) => override(name === LIBRARY ? "src/*.ts" : `src/${name}/**`, name)),
  override(`${WRITER}/**`, "batch"),
  override(`${ENGINE}/**`, "fit"),
  {
    includes: ["src/**", ...nodeFolders.map((name) => `!src/${name}/**`)],
    linter: { rules: { style: { noRestrictedGlobals: refuse({ deniedGlobals: GLOBALS }) } } },
  },
];
mkdirSync("src/generated", { recursive: true });
writeFileSync("src/generated/layers.json", `${JSON.stringify({ overrides }, null, 2)}\n`);
