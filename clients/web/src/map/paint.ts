import { countOf, formatNumber } from "../format";
import { MOST_LINKS } from "../limits";
import type { Result } from "../result/result";
import { Captions } from "./captions";
import { type PaintedDots, paintDots } from "./dots";
import { paintFigures } from "./figures";
import { courseOf, heaviest, paintClone, paintFlow, thickestOf } from "./links";
import { paintPath } from "./paths";
import type { Pen } from "./pen";
import { captionOfLink, type Link, type Path, type Scene } from "./scene";

/** One line of the legend. `swatch` is a class of the stylesheet. */
export interface Key {
  swatch?: string;
  text: string;
}

const MOST_CAPTIONED_CLONES = 8;
const MOST_DOTS_ON_A_PATH = 400;

function keyOfDots({ isDensity, most }: PaintedDots, swatch: string, what: string): Key {
  const text = `${what}, ${most === 1 ? "one" : `up to ${formatNumber(most)}`} in a ${isDensity ? "cell" : "place"}`;
  return { swatch: isDensity ? "ramp heat" : `dot ${swatch}`, text };
}

function keyOfTangle({ object }: Path): Key {
  return { text: `Zoom in, or narrow the time, to see the path of ${object}` };
}

/** Paints the first links in view, in reverse, so that the first is on top. */
function paintLinks(pen: Pen, links: Link[], paint: (link: Link) => void): Key[] {
  const { view } = pen;
  const inView = links.filter(({ from, to }) => view.shows(view.pixelOf(from), view.pixelOf(to)));
  inView.slice(0, MOST_LINKS).reverse().forEach(paint);
  if (inView.length <= MOST_LINKS) return [];
  return [{ text: `The first ${MOST_LINKS} of ${formatNumber(inView.length)} in view are drawn` }];
}

/** Clones between the same two places share one caption. */
function captionClones(pen: Pen, result: Result, links: Link[]): void {
  const captions = new Captions(pen);
  for (const link of links) captions.avoid(courseOf(link, pen.view, false));
  for (const link of links) {
    const alike = links.filter(({ from, to }) => from === link.from && to === link.to);
    if (alike[0] !== link) continue;
    const more = alike.length > 1 ? [`and ${alike.length - 1} more`] : [];
    const lines = [...captionOfLink(result, link.row), ...more];
    captions.add(courseOf(link, pen.view, false).middle, lines, "danger");
  }
}

function paintTraces(pen: Pen, { paths, dots }: Scene, hasSelection: boolean): Key[] {
  const [only] = paths.length === 1 ? paths : [];
  const keys = paths.flatMap((path, i): Key[] => {
    if (!paintPath(pen, path, "result", only ? undefined : pen.colour(`series-${i}`)))
      return [keyOfTangle(path)];
    const text = only ? `${path.object}, from first to last` : path.object;
    return [{ swatch: only ? "ramp time" : `series-${i}`, text }];
  });
  const isTangled = keys.some(({ swatch }) => swatch === undefined);
  if (!isTangled && paths.some(({ followsGap }) => followsGap.includes(true)))
    keys.push({ swatch: "gap", text: "Not seen for a long time" });
  if (isTangled || (only && dots.length <= MOST_DOTS_ON_A_PATH)) {
    const painted = paintDots(pen, dots, pen.colour("ink"), 4);
    if (painted.isDensity) keys.push(keyOfDots(painted, "", "Sightings"));
  }
  const captions = new Captions(pen);
  [only?.places[0], only?.places.at(-1)].forEach((place, end) => {
    if (place === undefined) return;
    pen.marker(pen.view.pixelOf(place), 6, pen.shade("time", end));
    if (!hasSelection) captions.add(pen.view.pixelOf(place), [end === 0 ? "First" : "Last"]);
  });
  return keys;
}

/** The rows that have no figure are dots. */
function paintFiguresAndDots(pen: Pen, scene: Scene): Key[] {
  const { dots, figures = [], measure } = scene;
  const most = paintFigures(pen, figures);
  const drawn = new Set(figures.map(({ row }) => row));
  const others = dots.filter(({ row }) => !drawn.has(row));
  if (others.length > 0) paintDots(pen, others, pen.colour("ink"), 4);
  const lines = figures.filter(({ isFilled }) => !isFilled).length;
  const keys: Key[] = lines > 0 ? [{ swatch: "series-0", text: countOf(lines, "line") }] : [];
  if (lines === figures.length || measure === undefined) return keys;
  return [...keys, { swatch: "ramp heat", text: `${measure}, up to ${formatNumber(most)}` }];
}

/** Returns the legend. With a selected row, the captions are left to `paintSelection`. */
export function paintScene(pen: Pen, result: Result, scene: Scene, hasSelection: boolean): Key[] {
  const { dots, links } = scene;
  if (dots.length === 0 && scene.kind !== "figures") return [];
  switch (scene.kind) {
    case "figures":
      return paintFiguresAndDots(pen, scene);
    case "trace":
      return paintTraces(pen, scene, hasSelection);
    case "clones": {
      const notes = paintLinks(pen, links, (link) => paintClone(pen, link, 1.5));
      if (!hasSelection && links.length <= MOST_CAPTIONED_CLONES) captionClones(pen, result, links);
      return [{ swatch: "clone", text: "Two sightings, too far apart" }, ...notes];
    }
    case "flows": {
      const [most, thickest] = [heaviest(links), thickestOf(links, pen.view)];
      const notes = paintLinks(pen, links, (link) => {
        const share = link.weight / most;
        paintFlow(pen, link, share * thickest, pen.colour("series-0"), 0.3 + 0.5 * share);
      });
      if (notes.length === 0) paintDots(pen, dots, pen.colour("ink"), 4);
      return [{ swatch: "series-0", text: `Up to ${countOf(most, "trip")}` }, ...notes];
    }
    case "encounters":
      return [keyOfDots(paintDots(pen, dots, pen.colour("ink"), 11), "ink", "Encounters")];
    case "places": {
      const what = scene.measure === undefined ? "Rows" : `Sum of ${scene.measure}`;
      return [keyOfDots(paintDots(pen, dots, pen.colour("series-0"), 18), "series-0", what)];
    }
  }
}

/** The one or two traces behind a result. */
export function paintContext(pen: Pen, paths: Path[]): Key[] {
  return paths.map((path, i) => {
    const look = paths.length === 1 ? "result" : i === 0 ? "lower" : "upper";
    const isPainted = paintPath(pen, path, look, pen.colour(`series-${i}`));
    return isPainted ? { swatch: `series-${i}`, text: path.object } : keyOfTangle(path);
  });
}
