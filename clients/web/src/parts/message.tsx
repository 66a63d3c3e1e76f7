import type { ComponentChildren } from "preact";

/** Stands in for what cannot be shown, and says why. */
export function Message(props: {
  title: string;
  tone?: "error" | "warning";
  children?: ComponentChildren;
}) {
  const { title, tone, children } = props;
  return (
    <div class={`message ${tone ?? ""}`} role={tone === undefined ? "status" : "alert"}>
      <h2>{title}</h2>
      {children}
    </div>
  );
}

/** The server's messages start in lower case, and have no full stop. */
export function sentence(message: string): string {
  return message.charAt(0).toUpperCase() + message.slice(1) + (/[.?]$/.test(message) ? "" : ".");
}
