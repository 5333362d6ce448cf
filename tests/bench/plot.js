// Latency against the number of clients, as SVG, with both axes logarithmic.

const [WIDTH, HEIGHT] = [720, 400];
const [LEFT, RIGHT, TOP, BOTTOM] = [100, 660, 50, 335];
const LINES = { p50: '#1f6fd0', p99: '#c8501e' };

function label(x, y, text, anchor = 'middle', color = '#333') {
  const escaped = String(text).replaceAll('&', '&amp;').replaceAll('<', '&lt;');
  return `<text x="${x}" y="${y}" text-anchor="${anchor}" fill="${color}">${escaped}</text>`;
}

function logScale(low, high, from, to) {
  return (value) => Math.round(from + ((to - from) * Math.log(value / low)) / Math.log(high / low));
}

/** Round numbers from at or below `low` to at or above `high`. */
function ticksAround(low, high) {
  const all = [1, 10, 100, 1e3, 1e4].flatMap((decade) => [decade, 2 * decade, 5 * decade]);
  return all.filter((_, i) => (all[i + 1] ?? Infinity) > low && (all[i - 1] ?? 0) < high);
}

/** Each point is {clients, rate, p50, p99}. */
export function plotLatency(points, title) {
  const ticks = ticksAround(Math.min(...points.map(({ p50 }) => p50)), Math.max(...points.map(({ p99 }) => p99)));
  const x = logScale(points[0].clients, points.at(-1).clients, LEFT + 20, RIGHT);
  const y = logScale(ticks[0], ticks.at(-1), BOTTOM, TOP);
  const grid = ticks.flatMap((ms) => [
    `<path d="M${LEFT} ${y(ms)}H${RIGHT}" stroke="#ddd"/>`,
    label(LEFT - 10, y(ms) + 4, `${ms} ms`, 'end'),
  ]);
  const axis = points.flatMap(({ clients, rate }) => [
    label(x(clients), BOTTOM + 24, clients),
    label(x(clients), BOTTOM + 46, rate.toFixed(0)),
  ]);
  const lines = Object.entries(LINES).flatMap(([name, color], i) => {
    const corners = points.map((point) => [x(point.clients), y(point[name])]);
    return [
      `<polyline points="${corners.join(' ')}" fill="none" stroke="${color}" stroke-width="2"/>`,
      ...corners.map(([cx, cy]) => `<circle cx="${cx}" cy="${cy}" r="3.5" fill="${color}"/>`),
      label(RIGHT + 12, corners.at(-1)[1] + 12 - 16 * i, name, 'start', color),
    ];
  });
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${HEIGHT}" font-family="sans-serif" font-size="13">`,
    `<rect width="${WIDTH}" height="${HEIGHT}" fill="#fff"/>`,
    label(WIDTH / 2, 26, title),
    label(LEFT - 10, BOTTOM + 24, 'clients', 'end'),
    label(LEFT - 10, BOTTOM + 46, 'pictures/s', 'end'),
    ...grid,
    ...axis,
    ...lines,
    '</svg>\n',
  ].join('\n');
}
