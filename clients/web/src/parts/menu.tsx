import type { ComponentChildren } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";

import { Icon, IconButton, type IconName } from "./icon";

/** A button that opens a panel. Any button in the panel closes it, as do Esc and a click outside. */
export function Menu(props: { label: string; icon?: IconName; children: ComponentChildren }) {
  const { label, icon, children } = props;
  const whole = useRef<HTMLDivElement>(null);
  const [isOpen, setIsOpen] = useState(false);
  const buttons = () => [...(whole.current?.querySelectorAll("button") ?? [])];
  const close = () => {
    setIsOpen(false);
    buttons()[0]?.focus();
  };

  useEffect(() => {
    const closeIfOutside = ({ target }: Event) => {
      if (!whole.current?.contains(target as Node)) setIsOpen(false);
    };
    const listening = new AbortController();
    for (const event of isOpen ? ["pointerdown", "focusin"] : [])
      document.addEventListener(event, closeIfOutside, { signal: listening.signal });
    return () => listening.abort();
  }, [isOpen]);

  const onKeyDown = (event: KeyboardEvent) => {
    const move = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (!isOpen || (move === undefined && event.key !== "Escape")) return;
    event.preventDefault();
    event.stopPropagation();
    if (move === undefined) close();
    else buttons()[buttons().findIndex((it) => it === event.target) + move]?.focus();
  };
  const opener = { "aria-expanded": isOpen, onClick: () => setIsOpen(!isOpen) };
  return (
    <div class="menu" ref={whole} onKeyDown={onKeyDown}>
      {icon === undefined ? (
        <button class="quiet" {...opener}>
          {label}
          <Icon name="down" />
        </button>
      ) : (
        <IconButton icon={icon} label={label} {...opener} />
      )}
      {isOpen && (
        <div
          class="panel"
          role="group"
          aria-label={label}
          onClick={({ target }) => {
            if (!(target as Element).closest("button")) return;
            // The button may have sent the focus elsewhere.
            if (whole.current?.contains(document.activeElement)) close();
            else setIsOpen(false);
          }}
        >
          {children}
        </div>
      )}
    </div>
  );
}
