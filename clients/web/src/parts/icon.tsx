import type { ButtonHTMLAttributes } from "preact";

/** Strokes in a square of 16. */
const ICONS = {
  plus: "M8 3v10M3 8h10",
  minus: "M3 8h10",
  cross: "M4 4l8 8M12 4l-8 8",
  fit: "M2.5 6V2.5H6M10 2.5h3.5V6M13.5 10v3.5H10M6 13.5H2.5V10",
  box: "M2.5 3.5h11v9h-11z",
  polygon: "M7 2.5l6.5 3-1.5 7.5H5L2.5 7z",
  layers: "M8 2.5l6 3.25L8 9 2 5.75zM2 9.75L8 13l6-3.25",
  play: "M5 3l8 5-8 5z",
  pause: "M5.5 3.5v9M10.5 3.5v9",
  theme: "M13.5 9.5A5.75 5.75 0 0 1 6.5 2.5a5.75 5.75 0 1 0 7 7z",
  down: "M4.5 6.5L8 10l3.5-3.5",
};

export type IconName = keyof typeof ICONS;

export function Icon({ name }: { name: IconName }) {
  return (
    <svg class="icon" viewBox="0 0 16 16" aria-hidden="true">
      <path d={ICONS[name]} />
    </svg>
  );
}

export function IconButton(props: { icon: IconName; label: string } & ButtonHTMLAttributes) {
  const { icon, label, ...attributes } = props;
  return (
    <button class="quiet square" title={label} aria-label={label} {...attributes}>
      <Icon name={icon} />
    </button>
  );
}
