// Drawing with uPlot what Python has laid out.

/** @import { Chart, Series } from "./types.js" */
import { element } from "./dom.js";

// Okabe and Ito's colours, which the colour-blind can tell apart.
const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#333333"];
const FONT = `12px ${getComputedStyle(document.body).fontFamily}`;
const AXIS = { stroke: "#4b5866", font: FONT, ticks: { show: false }, grid: { stroke: "#e8ecf0", width: 1 } };
const MARKERS = { line: "solid", dashed: "dashed", points: "dotted" };
const CHARACTER_WIDTH = 7;

const figure = new Intl.NumberFormat("en", { maximumSignificantDigits: 5 });
const plain = new Intl.NumberFormat("en", { maximumSignificantDigits: 5, useGrouping: false });
const figureOf = (/** @type {number | null} */ value) => (value === null ? "" : figure.format(value));
const plainly = (/** @type {number | null} */ value) => (value === null ? "" : plain.format(value));

/** @param {Chart[]} charts */
export const chartsView = (charts) =>
  charts.length > 0 && element("div", { class: "charts" }, ...charts.map(chartView));

/** @param {Chart} chart */
function chartView(chart) {
  const description = `Chart of ${chart.title} by ${chart.axis.toLowerCase()}`;
  const place = element("div", { class: "plot", role: "img", "aria-label": description });
  /** @type {uPlot | undefined} */
  let plot;
  const observer = new ResizeObserver(() => {
    const size = { width: place.clientWidth, height: place.clientWidth > 600 ? 300 : 220 };
    if (!place.isConnected) {
      plot?.destroy();
      observer.disconnect();
    } else if (size.width && size.width !== plot?.width) {
      // A change of size within the observer would set it off again.
      requestAnimationFrame(() => {
        if (plot) plot.setSize(size);
        else plot = draw(chart, size, place);
      });
    }
  });
  observer.observe(place);
  const remark = element("span", { class: "help" }, chart.remark);
  return element("figure", {}, element("figcaption", {}, chart.title, remark), place);
}

/** @param {Series} series @returns {uPlot.Series} */
function lineOf({ label, style, colour }) {
  const stroke = COLOURS[colour];
  const look =
    style === "points"
      ? { paths: () => null, points: { show: true, size: 4, fill: stroke } }
      : { points: { show: false }, dash: style === "dashed" ? [6, 4] : undefined };
  return { label, stroke, width: 2, spanGaps: true, value: (_, value) => figureOf(value), ...look };
}

/** @param {Chart} chart @param {{ width: number, height: number }} size @param {HTMLElement} place */
function draw({ axis, log, x, series }, size, place) {
  const banded = series.filter(({ band }) => band.length);
  const edges = banded.flatMap(({ band }) => band);
  const edge = { class: "edge", width: 0, spanGaps: true, points: { show: false } };
  const firstEdge = 1 + series.length;
  /** @type {uPlot.Options} */
  const options = {
    ...size,
    padding: [10, 14, 0, 0],
    pxAlign: false,
    cursor: { y: false },
    legend: { markers: { width: 3, dash: (_, at) => MARKERS[series[at - 1]?.style ?? "line"] } },
    scales: { x: { time: false }, y: { distr: log ? 3 : 1 } },
    series: [
      { label: axis, class: "axis", value: (_, value) => plainly(value) },
      ...series.map(lineOf),
      ...edges.map(() => edge),
    ],
    bands: banded.map(({ colour }, at) => ({
      series: [firstEdge + 2 * at + 1, firstEdge + 2 * at],
      fill: `${COLOURS[colour]}2b`,
    })),
    axes: [
      {
        ...AXIS,
        label: axis,
        labelFont: FONT,
        labelSize: 18,
        size: 26,
        space: 44,
        values: (_, ticks) => ticks.map(plainly),
      },
      {
        ...AXIS,
        ...(log && { splits: (_, __, low, high) => logTicks(low, high), filter: (_, ticks) => ticks }),
        values: (_, ticks) => ticks.map(figureOf),
        size: (_, texts) => 14 + CHARACTER_WIDTH * Math.max(3, ...(texts ?? []).map((text) => text.length)),
      },
    ],
  };
  return new uPlot(options, [x, ...series.map(({ values }) => values), ...edges], place);
}

/** The powers of ten, with 2 and 5 times each if they are few. @param {number} low @param {number} high */
function logTicks(low, high) {
  const ticks = [];
  for (let power = Math.floor(Math.log10(low)); 10 ** power <= high * 1.001; power++) {
    for (const digit of high / low > 200 ? [1] : [1, 2, 5]) ticks.push(Number(`${digit}e${power}`));
  }
  return ticks.filter((tick) => tick >= low * 0.999 && tick <= high * 1.001);
}
