export interface Token {
  kind: "comment" | "text" | "number" | "word" | "mark";
  text: string;
  from: number;
  to: number;
}

const KINDS = ["comment", "text", "number", "word", "mark"] as const;
const TOKEN =
  /(\/\/.*)|('(?:\\[^]|[^\\'])*'?|"(?:\\[^]|[^\\"])*"?)|(-?\d+(?:\.\d+)?(?:e[-+]?\d+)?)|(\w+)|(\S)/gi;

/** Never fails, since the query may be half typed. */
export function tokensOf(query: string): Token[] {
  return Array.from(query.matchAll(TOKEN), (match) => ({
    kind: KINDS.find((_, i) => match[i + 1] !== undefined) ?? "mark",
    text: match[0],
    from: match.index,
    to: match.index + match[0].length,
  }));
}

/** The string literal for exactly this text, with invisible characters escaped. */
export function quoted(text: string): string {
  const escape = (unit: string) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`;
  const inside = text
    .replace(/['\\]/g, "\\$&")
    .replace(/[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu, (unseen) => unseen.split("").map(escape).join(""));
  return `'${inside}'`;
}
