// The query is in the address's fragment, which a browser sends to no server.

export const STATUS_LINK = "#status";

export function linkTo(query: string): string {
  return query === "" ? "#" : `#${new URLSearchParams({ q: query }).toString()}`;
}

export function linkedQuery(): string {
  return new URLSearchParams(location.hash.slice(1)).get("q") ?? "";
}
