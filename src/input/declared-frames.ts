/** How many frames a movie should have, by its own metadata or an `.mdoc`. */
import type { ImageFile, Sidecar } from "../formats/image-file.js";
import type { DeclaredFrames } from "../movie/damage.js";
import { nameIn, withoutGzip } from "./files.js";
import { type FoundSidecar, MDOC_SOURCE } from "./sidecars.js";

/** The same for `.tif` and `.TIFF`, and for `.mrc` and `.mrcs`. */
const formatOf = (path: string): string | undefined => /\.(\w{3})\w?$/.exec(withoutGzip(path))?.[1].toLowerCase();

/**
 * A sum often keeps its movie's `.mdoc`, and so does a movie whose frames were regrouped into another format. SerialEM's
 * own sum has an `.mdoc` that counts the frames too, and names the other file that holds them.
 */
function inOwnMdoc(file: ImageFile, path: string, sidecar: FoundSidecar): number | undefined {
  if (sidecar.movies?.length !== 1) return undefined;
  const [{ frames, path: saved = path }] = sidecar.movies;
  const plain = withoutGzip(path);
  const isNamedAsMovie = sidecar.path.startsWith(`${plain}.`) && nameIn(withoutGzip(saved)) === nameIn(plain);
  const isMovie = file.sections > 1 || isNamedAsMovie;
  return isMovie && formatOf(saved) === formatOf(path) ? frames : undefined;
}

/** A tilt's sum may have its movie's very name, in another folder. */
function inSeriesMdoc(file: ImageFile, path: string, { movies }: Sidecar): number | undefined {
  return file.sections > 1 ? movies?.find((movie) => nameIn(movie.path ?? "") === nameIn(path))?.frames : undefined;
}

export function declaredFrames(
  file: ImageFile,
  path: string,
  sidecar?: FoundSidecar,
  seriesMdoc?: Sidecar,
): DeclaredFrames | undefined {
  if (file.declaredFrames) return { count: file.declaredFrames, source: "the header" };
  const count = (sidecar && inOwnMdoc(file, path, sidecar)) ?? (seriesMdoc && inSeriesMdoc(file, path, seriesMdoc));
  return count === undefined ? undefined : { count, source: MDOC_SOURCE };
}
