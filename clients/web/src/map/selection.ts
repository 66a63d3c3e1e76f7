import type { Result } from "../result/result";
import { Captions } from "./captions";
import { traceFigure } from "./figures";
import { courseOf, heaviest, paintClone, paintFlow, thickestOf } from "./links";
import type { Pen } from "./pen";
import { captionOfLink, captionsOfPlaces, type Scene } from "./scene";
import type { Pixel, View } from "./view";

const TRAIL_SIGHTINGS = 12;
const REACH_PIXELS = 12;

export function paintSelection(pen: Pen, result: Result, scene: Scene, row: number): void {
  const isClone = scene.kind === "clones";
  const colour = pen.colour(isClone ? "danger" : "selection");
  const captions = new Captions(pen);
  const link = scene.links.find((it) => it.row === row);
  if (link && isClone) paintClone(pen, link, 3);
  else if (link) {
    const share = link.weight / heaviest(scene.links);
    paintFlow(pen, link, share * thickestOf(scene.links, pen.view), colour, 1);
  }
  const figure = scene.figures?.find((it) => it.row === row);
  if (figure) {
    traceFigure(pen, figure);
    pen.stroke(colour, 3);
  }
  for (const { rows, places, followsGap } of scene.paths) {
    const end = rows.indexOf(row) + 1;
    const start = Math.max(end - TRAIL_SIGHTINGS, followsGap.lastIndexOf(true, end - 1), 0);
    const trail = places.slice(start, end).map((place) => pen.view.pixelOf(place));
    const [from, to] = trail.slice(-2);
    if (from && to) captions.avoid({ from, to });
    pen.line(trail);
    pen.stroke(pen.colour("surface"), 6, 0.8);
    pen.stroke(colour, 3);
  }
  for (const place of result.places[row] ?? []) pen.marker(pen.view.pixelOf(place), 6.5, colour);

  if (link) {
    const course = courseOf(link, pen.view, !isClone);
    captions.avoid({ from: course.from, to: course.middle });
    captions.avoid({ from: course.middle, to: course.to });
    captions.add(course.middle, captionOfLink(result, row), isClone ? "danger" : "text");
  }
  for (const [place, lines] of captionsOfPlaces(result, row))
    captions.add(pen.view.pixelOf(place), lines);
}

/** The row whose dot, or the middle of whose line, is nearest to a pixel and within reach. */
export function rowAt(pixel: Pixel, scene: Scene, view: View): number | undefined {
  let nearest: { row?: number; distance: number } = { distance: REACH_PIXELS };
  const consider = ({ x, y }: Pixel, row: number) => {
    const distance = Math.hypot(x - pixel.x, y - pixel.y);
    if (distance < nearest.distance) nearest = { row, distance };
  };
  for (const { place, row } of scene.dots) consider(view.pixelOf(place), row);
  for (const link of scene.links)
    consider(courseOf(link, view, scene.kind === "flows").middle, link.row);
  return nearest.row;
}
