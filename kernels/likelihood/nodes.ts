// Interpolates the noise's strengths from its few nodes to the filter's terms at every annulus. See
// src/fit/model/noise.ts. Each node has five fourth roots of strengths: of white noise, of a lane's level
// and slope, and of the mean's. Each annulus is described by its node, its share of the way to the next, the distance to
// the next annulus, and a lane's shot noise over that distance.
export const SOURCES: usize = 5;
const ANNULUS_BYTES: usize = 16;

function rootAt(roots: usize, annulus: usize, source: usize): f32 {
  const at = roots + 4 * (SOURCES * <usize>load<u32>(annulus) + source);
  return load<f32>(at) + load<f32>(annulus, 4) * (load<f32>(at, 4 * SOURCES) - load<f32>(at));
}

function strengthAt(roots: usize, annulus: usize, source: usize): f32 {
  const root = inline.always(rootAt(roots, annulus, source));
  return root * root * (root * root);
}

/** Writes the terms that the filter takes. Unless `sharing` is 0, every lane is as rough as the mean, and its own steps count that many times. */
export function writeNoiseTerms(roots: usize, annuli: usize, count: i32, lanes: f32, sharing: f32, terms: usize): void {
  for (let annulus = annuli; annulus < annuli + <usize>count * ANNULUS_BYTES; annulus += ANNULUS_BYTES, terms += 24) {
    const unit = load<f32>(annulus, 12);
    store<f32>(terms, load<f32>(annulus, 8));
    store<f32>(terms, inline.always(strengthAt(roots, annulus, 0)), 4);
    for (let walk: usize = 0; walk < 2; walk++) {
      const own = unit * inline.always(strengthAt(roots, annulus, 1 + walk));
      const both = own + unit * inline.always(strengthAt(roots, annulus, 3 + walk));
      store<f32>(terms + 4 * walk, sharing > 0 ? both + (sharing - 1) * own : own, 8);
      store<f32>(terms + 4 * walk, both / lanes, 16);
    }
  }
}

/** Shares the smoother's sums for each annulus out among the nodes: an observed and an expected square for each strength. */
export function sumByNode(roots: usize, annuli: usize, count: i32, lanes: f32, sums: usize, nodes: usize): void {
  for (let annulus = annuli; annulus < annuli + <usize>count * ANNULUS_BYTES; annulus += ANNULUS_BYTES, sums += 48) {
    for (let source: usize = 0; source < SOURCES; source++) {
      const index = SOURCES * <usize>load<u32>(annulus) + source;
      const root = inline.always(rootAt(roots, annulus, source));
      const variance = root * root * (root * root) * (source === 0 ? <f32>1 : load<f32>(annulus, 12));
      // A lane's steps are in the mean too, divided by the number of lanes.
      const ofLanes = source < 3 ? variance : <f32>0;
      const ofMean = source === 0 ? variance : variance / lanes;
      const from = sums + 8 * (source < 3 ? source : source - 2);
      const upper = (load<f32>(annulus, 4) * load<f32>(roots + 4 * (index + SOURCES))) / root;
      for (let at: usize = 0; at < 8; at += 4) {
        const square = ofLanes * load<f32>(from + at) + ofMean * load<f32>(from + at, 24);
        const to = nodes + 8 * index + at;
        store<f32>(to, load<f32>(to) + (1 - upper) * square);
        store<f32>(to, load<f32>(to, 8 * SOURCES) + upper * square, 8 * SOURCES);
      }
    }
  }
}
