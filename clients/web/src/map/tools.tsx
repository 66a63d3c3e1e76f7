import { IconButton } from "../parts/icon";
import { Menu } from "../parts/menu";
import type { Shape } from "../query/shapes";
import { TILE_HOST } from "./surface";

interface Props {
  sketching?: Shape["kind"];
  /** Undefined where street tiles are not available. */
  hasTiles?: boolean;
  onZoom: (levels: number) => void;
  onFit: () => void;
  onSketch: (kind?: Shape["kind"]) => void;
  /** Undefined if the query has no shape. */
  onClearShape?: () => void;
  onTiles: (areShown: boolean) => void;
}

export function MapTools(props: Props) {
  const { sketching, hasTiles, onZoom, onFit, onSketch, onClearShape, onTiles } = props;
  return (
    <div class="map-tools">
      <div class="group">
        <IconButton icon="plus" label="Zoom in" disabled={!!sketching} onClick={() => onZoom(1)} />
        <IconButton
          icon="minus"
          label="Zoom out"
          disabled={!!sketching}
          onClick={() => onZoom(-1)}
        />
        <IconButton icon="fit" label="Show all" disabled={!!sketching} onClick={onFit} />
      </div>
      <div class="group">
        {(["box", "polygon"] as const).map((kind) => (
          <IconButton
            icon={kind}
            label={`Filter by a ${kind}`}
            aria-pressed={sketching === kind}
            onClick={() => onSketch(sketching === kind ? undefined : kind)}
          />
        ))}
        {onClearShape && (
          <IconButton icon="cross" label="Remove the filter" onClick={onClearShape} />
        )}
      </div>
      {hasTiles !== undefined && (
        <div class="group">
          <Menu icon="layers" label="Streets">
            <p>
              Street tiles come from {TILE_HOST}, which then learns your address and where you are
              looking. Nothing else leaves this server.
            </p>
            <button onClick={() => onTiles(!hasTiles)}>
              {hasTiles ? "Hide street tiles" : "Show street tiles"}
            </button>
          </Menu>
        </div>
      )}
    </div>
  );
}
