/** How many letters must be added, dropped, changed or swapped with the next to make one word of another. */
function distance(a: string, b: string): number {
  const rows: number[][] = [];
  const at = (i: number, j: number): number => (i === 0 || j === 0 ? i + j : (rows[i]?.[j] ?? Infinity));
  for (let i = 1; i <= a.length; i++) {
    const row: number[] = (rows[i] = []);
    for (let j = 1; j <= b.length; j++) {
      const isSwap = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      const changed = at(i - 1, j - 1) + (a[i - 1] === b[j - 1] ? 0 : 1);
      row[j] = Math.min(changed, at(i - 1, j) + 1, at(i, j - 1) + 1, isSwap ? at(i - 2, j - 2) + 1 : Infinity);
    }
  }
  return at(a.length, b.length);
}

/** The name that a word is most likely a slip for, in any letter case. */
export function nearest(
  word: string,
  names: readonly string[],
  most = Math.floor(word.length / 3),
): string | undefined {
  let best: string | undefined;
  let limit = Math.max(1, most);
  for (const name of names) {
    const steps = distance(word.toLowerCase(), name.toLowerCase());
    if (steps <= limit) [best, limit] = [name, steps - 1];
  }
  return best;
}
