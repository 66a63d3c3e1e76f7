import type { Key } from "./paint";

export function Legend({ keys }: { keys: Key[] }) {
  if (keys.length === 0) return null;
  return (
    <ul class="legend" aria-label="Legend">
      {keys.map(({ swatch, text }) => (
        <li>
          {swatch !== undefined && <i class={swatch} />}
          <span>{text}</span>
        </li>
      ))}
    </ul>
  );
}

export function Credits({ hasOutline, hasTiles }: { hasOutline: boolean; hasTiles: boolean }) {
  return (
    <p class="credits">
      {hasTiles && (
        <a href="https://www.openstreetmap.org/copyright" target="_blank">
          © OpenStreetMap contributors
        </a>
      )}
      {hasOutline && !hasTiles && <span>Outline: Natural Earth</span>}
      <a href="console/files/licenses.txt" target="_blank">
        Licences
      </a>
    </p>
  );
}
