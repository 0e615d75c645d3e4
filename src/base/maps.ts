import { thresholds } from './thresholds.js';

/** Gives the remembered value of a key, or makes it. Values that are `dear` are the last to be forgotten. */
export function remember<K, T>(known: Map<K, T>, key: K, make: () => T, dear?: (value: T) => boolean): T {
  let value = known.get(key);
  if (value === undefined) {
    if (known.size >= thresholds.mostRemembered) {
      for (const [other, each] of known) if (!dear?.(each)) known.delete(other);
      if (known.size >= thresholds.mostRemembered / 2) known.clear();
    }
    known.set(key, (value = make()));
  }
  return value;
}

export function addToGroup<K, T>(groups: Map<K, T[]>, key: K, item: T): void {
  const group = groups.get(key);
  if (group) group.push(item);
  else groups.set(key, [item]);
}

/** A key's place among those that a table has been given so far. A new one goes last. */
export function placeIn<K>(places: Map<K, number>, key: K): number {
  return places.get(key) ?? places.set(key, places.size).size - 1;
}
