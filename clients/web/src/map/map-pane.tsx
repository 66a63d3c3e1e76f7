import { useEffect, useLayoutEffect, useMemo, useRef, useState } from "preact/hooks";

import type { Database } from "../database";
import { useLoaded } from "../parts/use-loaded";
import { outlineOf, type Shape, withoutShape } from "../query/shapes";
import { loadBackdrop } from "../result/places";
import type { Result } from "../result/result";
import { useContextPaths } from "./context";
import { loadWorld, paintBackdrop, paintGrid, paintWorld } from "./ground";
import { Credits, Legend } from "./legend";
import { type Key, paintContext, paintScene } from "./paint";
import { sceneOf } from "./scene";
import { paintSelection, rowAt } from "./selection";
import { Sketch } from "./sketch";
import { Surface } from "./surface";
import { MapTools } from "./tools";

interface Props {
  database: Database;
  theme: string;
  /** The query that was run last. */
  query: string;
  result?: Result;
  /** Whether a new result leaves the map where it is. */
  keepsView: boolean;
  selected?: number;
  onSelect: (row?: number) => void;
  /** Called with no shape to remove the filter. */
  onShape: (shape?: Shape) => void;
}

export function MapPane(props: Props) {
  const { database, theme, query, result, keepsView, selected, onSelect, onShape } = props;
  const { server, space, status } = database;
  const host = useRef<HTMLDivElement>(null);
  const [surface, setSurface] = useState<Surface>();
  const [legend, setLegend] = useState<Key[]>([]);
  const [sketching, setSketching] = useState<Shape["kind"]>();
  const [hasTiles, setHasTiles] = useState(false);

  const world = useLoaded(async () => (space.isPlane ? [] : loadWorld()), []).value;
  const backdrop = useLoaded(
    () => loadBackdrop(server, space, status.locations),
    [database.version],
  );
  const shown = useMemo(() => result && { result, scene: sceneOf(result, space) }, [result]);
  const context = useContextPaths(database, shown, selected);
  const hasSelection = selected !== undefined;
  const figures = shown?.scene.figures ?? [];
  const hasPlaces = (shown?.scene.dots.length ?? 0) + figures.length + context.length > 0;

  const isPlaced = hasPlaces || (backdrop.value ?? backdrop.error) !== undefined;

  const fitAll = () => {
    const dots = shown?.scene.dots.map(({ place }) => place) ?? [];
    const lines = [...figures.flatMap((it) => it.parts), ...context.map((it) => it.places)];
    surface?.fit(hasPlaces ? [...dots, ...lines.flat()] : (backdrop.value?.extent ?? []));
  };

  useLayoutEffect(() => {
    const made = host.current ? new Surface(host.current, space) : undefined;
    setSurface(made);
    return () => made?.destroy();
  }, []);
  useEffect(() => surface?.repaint(), [theme]);
  useEffect(() => surface?.showTiles(hasTiles), [hasTiles]);
  useEffect(() => {
    if (!hasPlaces && !keepsView) fitAll();
  }, [surface, backdrop.value]);
  useEffect(() => {
    if (hasPlaces && !keepsView) fitAll();
  }, [surface, shown, context]);
  useEffect(() => surface?.reveal(result?.places[selected ?? -1] ?? []), [selected]);

  useEffect(() => {
    surface?.paint("ground", (pen) => {
      // Until then the map would show the whole world for a moment.
      if (!isPlaced) return;
      paintWorld(pen, world ?? []);
      paintGrid(pen);
    });
  }, [surface, world, isPlaced]);
  useEffect(() => {
    const outline = outlineOf(query, space)
      .filter((ring) => ring.every((it) => space.has(it)))
      .map((ring) => ring.map((it) => space.project(it)));
    surface?.paint("result", (pen) => {
      paintBackdrop(pen, backdrop.value?.drawn ?? []);
      for (const ring of outline) {
        const corners = ring.map((corner) => pen.view.pixelOf(corner));
        pen.segments(corners.map((to, i) => ({ from: corners.at(i - 1) ?? to, to })));
        pen.stroke(pen.colour("muted"), 1.2, 1, [4, 4]);
      }
      const keys = paintContext(pen, context);
      if (shown) keys.push(...paintScene(pen, shown.result, shown.scene, hasSelection));
      setLegend((old) => (JSON.stringify(old) === JSON.stringify(keys) ? old : keys));
    });
  }, [surface, backdrop.value, query, shown, context, hasSelection]);
  useEffect(() => {
    surface?.paint("selection", (pen) => {
      if (shown && hasSelection) paintSelection(pen, shown.result, shown.scene, selected);
    });
  }, [surface, shown, selected]);

  useEffect(() => {
    if (surface === undefined || shown === undefined) return undefined;
    const ends = [
      surface.listen("click", (pixel) => onSelect(rowAt(pixel, shown.scene, surface.view))),
      surface.listen("mousemove", (pixel) => {
        const isOnRow = rowAt(pixel, shown.scene, surface.view) !== undefined;
        surface.handle.style.cursor = isOnRow ? "pointer" : "";
      }),
    ];
    return () => ends.forEach((end) => end());
  }, [surface, shown]);

  const endSketch = (shape?: Shape) => {
    setSketching(undefined);
    surface?.handle.focus();
    if (shape !== undefined) onShape(shape);
  };
  return (
    <section class="map" aria-label="Map">
      <div class="surface" ref={host} />
      {result && result.rows.length > 0 && !hasPlaces && !sketching && (
        <p class="map-note">{noteOnNoPlaces(result)}</p>
      )}
      <Legend keys={legend} />
      <Credits hasOutline={!space.isPlane} hasTiles={hasTiles} />
      {sketching && surface && (
        <Sketch key={sketching} kind={sketching} view={surface.view} onEnd={endSketch} />
      )}
      <MapTools
        sketching={sketching}
        hasTiles={space.isPlane ? undefined : hasTiles}
        onZoom={(levels) => surface?.zoomBy(levels)}
        onFit={fitAll}
        onSketch={setSketching}
        onClearShape={withoutShape(query) === undefined ? undefined : () => onShape()}
        onTiles={setHasTiles}
      />
    </section>
  );
}

function noteOnNoPlaces({ columns }: Result): string {
  if (columns.includes("location")) return "These locations have no coordinates.";
  return columns.includes("object")
    ? "Select an object to see its trace."
    : "This result has no places to draw.";
}
