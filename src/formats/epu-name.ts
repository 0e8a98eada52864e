/**
 * The part of a file's name that EPU makes. The first group is the exposure: the hole, the template's areas, the date and
 * the time. The second is a movie's ending and the third a gain reference's. EPU's own sum has neither.
 */
export const EPU_NAME =
  /(FoilHole_\d+_Data(?:_\d+){2,3}_\d{8}_\d{4,6})(?:((?:_frames)?-\d+|_fractions|_frames|_eer)|([-_]gain(?:-ref)?))?/i;
