// Places for buses that have no coordinates, such that distances on the page follow distances in lines.
// It is stress minimisation by stochastic gradient descent, over a few pivot buses where the network is large.

const MOST_TERMS = 100_000;
const LAYOUT_ROUNDS = 30;

/** An x and a y for each of `count` nodes. `edges` are pairs of their indices. The same network gives the same map. */
function layOut(count, edges) {
  let seed = 1;
  const random = () => (seed = (seed * 48271) % 2147483647) / 2147483647;
  const terms = stressTerms(count, edges);
  for (let last = terms.length - 1; last > 0; last--) {
    const other = Math.floor(random() * (last + 1));
    [terms[last], terms[other]] = [terms[other], terms[last]];
  }
  const places = Array.from({ length: count }, () => [random(), random()]);
  const firstRate = largest(terms.map((term) => term.distance)) ** 2;
  for (let round = 0; round < LAYOUT_ROUNDS; round++) {
    const rate = firstRate * (0.05 / firstRate) ** (round / (LAYOUT_ROUNDS - 1));
    for (const { moved, anchor, distance } of terms) {
      const [dx, dy] = [places[moved][0] - places[anchor][0], places[moved][1] - places[anchor][1]];
      const pull = 0.5 * Math.min(rate / distance ** 2, 1) * (1 - distance / (Math.hypot(dx, dy) || 1));
      places[moved][0] -= pull * dx;
      places[moved][1] -= pull * dy;
    }
  }
  return lyingFlat(places);
}

/** Each term asks that one node lie at a distance from another. */
function stressTerms(count, edges) {
  const neighbours = Array.from({ length: count }, () => []);
  for (const [from, to] of edges) {
    neighbours[from].push(to);
    neighbours[to].push(from);
  }
  const terms = neighbours.flatMap((others, moved) => others.map((anchor) => ({ moved, anchor, distance: 1 })));
  let nearestPivot = new Array(count).fill(Infinity);
  for (let pivots = 0; pivots < Math.min(count, MOST_TERMS / count); pivots++) {
    const anchor = nearestPivot.indexOf(largest(nearestPivot));
    const hops = hopsFrom(anchor, neighbours);
    const toOtherIslands = Math.max(largest(hops.filter(isNumber)) + 1, Math.sqrt(count));
    hops.forEach((hop, moved) => hop > 1 && terms.push({ moved, anchor, distance: Math.min(hop, toOtherIslands) }));
    nearestPivot = nearestPivot.map((hop, node) => Math.min(hop, hops[node]));
  }
  return terms;
}

function hopsFrom(start, neighbours) {
  const hops = new Array(neighbours.length).fill(Infinity);
  hops[start] = 0;
  const queue = [start];
  for (const node of queue) {
    for (const next of neighbours[node]) {
      if (hops[next] === Infinity) queue.push(next);
      hops[next] = Math.min(hops[next], hops[node] + 1);
    }
  }
  return hops;
}

/** Turns `places` so that their longest extent runs across the page. */
function lyingFlat(places) {
  const centre = [0, 1].map((axis) => sum(places.map((place) => place[axis])) / places.length);
  const centred = places.map(([x, y]) => [x - centre[0], y - centre[1]]);
  const angle = Math.atan2(sum(centred.map(([x, y]) => 2 * x * y)), sum(centred.map(([x, y]) => x * x - y * y))) / 2;
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  return centred.map(([x, y]) => [x * cos + y * sin, y * cos - x * sin]);
}
