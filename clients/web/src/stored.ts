// What the browser remembers. It may refuse to, and the console then does without.

export function recall(name: string): unknown {
  try {
    return JSON.parse(localStorage.getItem(`pastdb.${name}`) ?? "null");
  } catch {
    return null;
  }
}

export function remember(name: string, value: unknown): void {
  try {
    localStorage.setItem(`pastdb.${name}`, JSON.stringify(value));
  } catch {
    return;
  }
}
