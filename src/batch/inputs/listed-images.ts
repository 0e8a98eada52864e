/** What the disk can tell of the images that two lists name, where their names alone would mislead. */
import { existsSync } from "node:fs";
import { basename, dirname, resolve } from "node:path";
import { parseExposureName, sharedFolders, withoutJob } from "../../collection/exposure-names.js";
import { groupBy } from "../../collection/group-by.js";
import type { MatchOptions } from "../../collection/match-names.js";
import type { PlanOptions } from "../../collection/particle-plan.js";
import { parseImageName } from "../../collection/relion-tables.js";
import { InputError } from "../../errors.js";
import type { ImageFile } from "../../formats/image-file.js";
import { openImage } from "../../formats/open-image.js";
import { withFile } from "./file-source.js";
import { identifier } from "./find-inputs.js";
import { fingerprintOf, isRecordedImage, type RecordedImage } from "./fingerprint.js";
import { projectCandidates } from "./star-input.js";

/** An image that a list names. The disk is asked only when need be, and once. */
export class ListedImage {
  readonly name: string;
  private readonly projects: readonly string[];
  private readonly recorded: RecordedImage | undefined;
  private location: { readonly file?: string } | undefined;
  private content: { readonly fingerprint?: string } | undefined;

  /** `projects` are the folders that the name may start from. What a record says of the image outlasts its file. */
  constructor(name: string, projects: readonly string[], recorded?: RecordedImage) {
    this.name = name;
    this.projects = projects;
    this.recorded = recorded;
    if (recorded?.fingerprint) this.content = recorded;
  }

  /** Its absolute path, if it is there. */
  get file(): string | undefined {
    this.location ??= { file: this.placesOf(parseImageName(this.name).path).find(existsSync) };
    return this.location.file;
  }

  get fingerprint(): string | undefined {
    this.content ??= { fingerprint: this.file === undefined || this.isReplaced ? undefined : fingerprintOf(this.file) };
    return this.content.fingerprint;
  }

  /** Whether another image now lies where the recorded one did. */
  get isReplaced(): boolean {
    return this.recorded !== undefined && this.file !== undefined && !isRecordedImage(this.file, this.recorded);
  }

  /** Its paths without a job's folder, which lead to where its movie lies. */
  get moviePlaces(): string[] {
    return this.placesOf(withoutJob(parseImageName(this.name).path));
  }

  /** Undefined if it cannot be read. */
  header(): Pick<ImageFile, "width" | "height" | "optics"> | undefined {
    try {
      return this.file === undefined ? undefined : withFile(this.file, openImage);
    } catch (error) {
      if (error instanceof InputError) return undefined;
      throw error;
    }
  }

  private placesOf(path: string): string[] {
    return this.projects.map((project) => resolve(project, path));
  }
}

export function imagesListedIn(starPath: string, names: readonly string[]): ListedImage[] {
  const projects = projectCandidates(starPath);
  return names.map((name) => new ListedImage(name, projects));
}

/** For `planParticles`: what the files' content says, whatever they are called. */
export function contentJudge(
  picked: readonly ListedImage[],
  fitted: readonly ListedImage[],
): Pick<PlanOptions, "fitsOfSameImage" | "isReplaced"> {
  const keyOf = ({ name, fingerprint }: ListedImage): string | undefined =>
    fingerprint && `${parseImageName(name).section}@${fingerprint}`;
  const byContent = groupBy(fitted.keys(), (index) => keyOf(fitted[index]));
  return {
    fitsOfSameImage: (index) => (picked[index].fingerprint && byContent.get(keyOf(picked[index]))) || [],
    isReplaced: (index) => fitted[index].isReplaced,
  };
}

/** For `matchNames`: whether two images with similar names are of one exposure, if the files on disk can show that. */
export function exposureJudge(
  wanted: readonly ListedImage[],
  offered: readonly ListedImage[],
): Required<Pick<MatchOptions, "areSame" | "marksOf">> {
  const identify = identifier();
  const realFolder = (file: string): string => dirname(identify(file));
  const liesWithMovieOf = (image: ListedImage, product: ListedImage): boolean =>
    image.file !== undefined && product.moviePlaces.map(realFolder).includes(realFolder(image.file));
  const liesElsewhere = ({ file }: ListedImage, other: ListedImage): boolean =>
    file !== undefined &&
    !sharedFolders(parseExposureName(file).folders, parseExposureName(other.name).folders).areNested;

  const areSame = (wantedIndex: number, offeredIndex: number): boolean | undefined => {
    const [one, other] = [wanted[wantedIndex], offered[offeredIndex]];
    if (one.file && one.file === other.file) return true;
    if (other.fingerprint && one.fingerprint === other.fingerprint) return true;
    if (one.file && other.file && basename(one.file) === basename(other.file)) {
      // Different files of one name are of one exposure only where two jobs made them from the same movie.
      const [home, otherHome] = [one.file, other.file].map(withoutJob);
      if ((home === one.file) === (otherHome === other.file)) return realFolder(home) === realFolder(otherHome);
    }
    if (liesWithMovieOf(one, other) || liesWithMovieOf(other, one)) return true;
    // A short name hides the folders that would tell it from the other.
    return liesElsewhere(one, other) || liesElsewhere(other, one) ? false : undefined;
  };
  const marksOf = (list: "wanted" | "offered", index: number): string[] => {
    const { file, fingerprint, moviePlaces } = { wanted, offered }[list][index];
    const places = file === undefined ? moviePlaces : [file, withoutJob(file), ...moviePlaces];
    return [...places.map(realFolder), ...(fingerprint ? [fingerprint] : [])];
  };
  return { areSame, marksOf };
}
