// Finds the shape of a network: stretches from the source to the sink, each made of lanes that run
// side by side and ties between neighbouring lanes. A bridge is two lanes and a tie.
//
// An edge is `{from, to}` with the `index` of a link, or with the edges of a `series` or `parallel`.

const turned = (edge) => ({
  ...edge,
  from: edge.to,
  to: edge.from,
  series: edge.series?.toReversed().map(turned),
  parallel: edge.parallel?.map(turned),
});

const leaving = (edge, junction) => (edge.from === junction ? edge : turned(edge));
const farEnd = (edge, junction) => (edge.from === junction ? edge.to : edge.from);

function byJunction(edges) {
  const touching = new Map();
  for (const edge of edges) {
    for (const end of new Set([edge.from, edge.to])) {
      touching.set(end, [...(touching.get(end) ?? []), edge]);
    }
  }
  return touching;
}

/** Two edges that are in parallel or in series, and the one that stands for both. */
function mergeable(edges, ends) {
  for (const [junction, touching] of byJunction(edges)) {
    const far = touching.map((edge) => farEnd(edge, junction));
    if (far.includes(junction)) continue;
    const second = far.findIndex((end, index) => far.indexOf(end) < index);
    if (second >= 0) {
      const pair = [touching[far.indexOf(far[second])], touching[second]];
      const parallel = pair.map((edge) => leaving(edge, junction)).flatMap((e) => e.parallel ?? e);
      return [pair, { from: junction, to: far[second], parallel }];
    }
    if (touching.length === 2 && !ends.includes(junction)) {
      const parts = [leaving(touching[0], far[0]), leaving(touching[1], junction)];
      const series = parts.flatMap((edge) => edge.series ?? edge);
      return [touching, { from: far[0], to: far[1], series }];
    }
  }
  return undefined;
}

function reduced(links, ends) {
  let edges = links.map(({ from, to }, index) => ({ from, to, index }));
  for (let found; (found = mergeable(edges, ends));) {
    const [[first, second], both] = found;
    edges = edges.filter((edge) => edge !== second).map((edge) => (edge === first ? both : edge));
  }
  return edges;
}

/** The edges of a shortest way that passes through no junction in `barred`, if there is one. */
function shortestWay(edges, start, end, barred) {
  const touching = byJunction(edges);
  const ways = new Map([[start, []]]);
  for (const [junction, way] of ways) {
    if (junction === end) return way;
    for (const edge of touching.get(junction) ?? []) {
      const next = farEnd(edge, junction);
      if (!ways.has(next) && (next === end || !barred.has(next))) ways.set(next, [...way, edge]);
    }
  }
  return undefined;
}

function oriented(way, start) {
  let junction = start;
  return way.map((edge) => {
    const along = leaving(edge, junction);
    junction = along.to;
    return along;
  });
}

/** Takes the edges that it places out of `left`, and adds their junctions to `barred`. */
function stretch(left, start, end, barred) {
  const [lanes, ties, places] = [[], [], new Map()];
  for (let way; (way = shortestWay([...left], start, end, barred));) {
    for (const edge of way) left.delete(edge);
    const lane = oriented(way, start);
    lane.slice(1).forEach(({ from }, step) => {
      barred.add(from);
      places.set(from, { lane: lanes.length, step });
    });
    lanes.push(lane);
  }
  for (const edge of left) {
    const ends = [edge.from, edge.to].filter((each) => places.has(each));
    if (ends.length < 2) continue;
    ends.sort((a, b) => places.get(a).lane - places.get(b).lane);
    const [upper, lower] = ends.map((each) => places.get(each));
    const crosses = (tie) =>
      tie.upper.lane === upper.lane &&
      (tie.upper.step - upper.step) * (tie.lower.step - lower.step) <= 0;
    if (lower.lane !== upper.lane + 1 || ties.some(crosses)) continue;
    left.delete(edge);
    ties.push({ edge: leaving(edge, ends[0]), upper, lower });
  }
  return { start, end, lanes, ties };
}

/** Gives the `stretches` in order, and the `loose` edges that fit in none of them. */
export function shapeOf({ source, sink, links }) {
  const edges = reduced(links, [source, sink]);
  const way = source === sink ? undefined : shortestWay(edges, source, sink, new Set());
  if (!way) return { stretches: [], loose: edges };
  // A stretch ends at each junction that every way passes through.
  const stops = oriented(way, source)
    .map(({ to }) => to)
    .filter((to) => to === sink || !shortestWay(edges, source, sink, new Set([to])));
  const [left, barred] = [new Set(edges), new Set([source, ...stops])];
  const stretches = stops.map((end, at) => stretch(left, stops[at - 1] ?? source, end, barred));
  return { stretches, loose: [...left] };
}
