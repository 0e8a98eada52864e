/** What the user has chosen for the STAR files, of micrographs and of tilt series alike. */
export interface OutputForm {
  /** Whether the STAR files have only the columns of RELION 3.1's own CTF job */
  readonly plainStar?: boolean;
  /** Whether RELION's list has the suspect fits too */
  readonly keepSuspect?: boolean;
}
