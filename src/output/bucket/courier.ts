// Takes one batch of changes to a bucket: notes them as a flight, makes the requests, and records what came of them.
import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { now } from '../../clock.js';
import type { Batch, Flight, OutputRecord } from '../records.js';
import type { Save, Store } from '../store.js';
import { doubts } from './doubts.js';
import { FLIGHT_MS, isBusy, recordFor, RENEW_MS } from './flights.js';
import { atOnce, type Watch } from './requests.js';

const FIRST_PAUSE_MS = 5;
const LONGEST_PAUSE_MS = 100;

/** What is to become of one path. Its functions but `send` are called under the store's lock, perhaps several times. */
export interface Errand {
  readonly leg: Flight['legs'][0];
  readonly kind: 'written' | 'removed';
  /** Whether this run still has the last word on the path. */
  isWanted(): boolean;
  /** If the bucket is known to be right already: the record to save, and whether that is news to a cache. */
  withoutRequest(): { record?: OutputRecord; isNews?: boolean } | undefined;
  /** Makes the request, and gives the record that then holds, or none to forget the path. */
  send(watch: Watch): Promise<OutputRecord | undefined>;
  /** The record to put in doubt if it fails, in place of the present one. */
  readonly ifFailed?: OutputRecord;
}

/** The run that a courier works for. */
export interface Sender {
  readonly store: Store;
  readonly at: number;
  effects(written: string[], removed: string[]): Batch['effects'];
  purges(paths: string[]): Batch['purges'];
  done(errand: Errand): void;
  /** It throws if no further request is worth making. */
  failed(path: string, error: unknown): void;
}

interface Outcome {
  record?: OutputRecord | undefined;
  isDone: boolean;
  isUnanswered: boolean;
}

/** A path that another run is writing just now waits for that, so that their order is known. */
export async function carry(sender: Sender, errands: readonly Errand[]): Promise<void> {
  for (let left = errands; left.length > 0;) {
    const asked = left;
    const { flight, going, waiting } = await sender.store.change((save) => takeOff(sender, asked, save));
    if (flight) await fly(sender, flight, going);
    await untilFree(sender.store, waiting);
    left = waiting;
  }
}

async function untilFree(store: Store, errands: readonly Errand[]): Promise<void> {
  const isWaiting = (errand: Errand): boolean => errand.isWanted() && isBusy(store.records, errand.leg.path);
  for (let pause = FIRST_PAUSE_MS; errands.some(isWaiting); pause = Math.min(pause * 2, LONGEST_PAUSE_MS)) {
    await sleep(pause);
    await store.refresh();
    // With a steady stream of changes, they may never all be free at once.
    if (!errands.every(isWaiting)) return;
  }
}

function takeOff(
  sender: Sender,
  errands: readonly Errand[],
  save: Save,
): { flight: Flight | undefined; going: Errand[]; waiting: Errand[] } {
  const { store, at } = sender;
  const [going, waiting, outputs, news] = [[] as Errand[], [] as Errand[], [] as OutputRecord[], [] as string[]];
  const removed: [string, number][] = [];
  for (const errand of errands.filter((each) => each.isWanted())) {
    const { path } = errand.leg;
    const waits = isBusy(store.records, path);
    const settled = waits ? undefined : errand.withoutRequest();
    if (!settled) (waits ? waiting : going).push(errand);
    else if (settled.record) outputs.push(settled.record);
    else removed.push([path, at]);
    if (settled?.isNews) news.push(path);
  }
  const legs = going.map(({ leg }) => leg);
  const flight = legs.length > 0 ? { id: randomUUID(), at, since: now(), until: now() + FLIGHT_MS, legs } : undefined;
  const pathsTo = (kind: Errand['kind']): string[] =>
    going.flatMap((each) => (each.kind === kind ? each.leg.path : []));
  const effects = sender.effects(pathsTo('written'), pathsTo('removed'));
  if (flight ?? outputs.length + removed.length > 0)
    save({ outputs, removed, flights: flight && [flight], effects, purges: sender.purges(news) });
  return { flight, going, waiting };
}

async function fly(sender: Sender, flight: Flight, errands: readonly Errand[]): Promise<void> {
  const { store } = sender;
  const outcomes = new Map<Errand, Outcome>();
  let noted = { at: performance.now(), done: Promise.resolve() };
  // A process that was frozen for long must not start a request that nobody looks out for any more.
  function before(): Promise<void> {
    if (performance.now() - noted.at < RENEW_MS) return noted.done;
    const done = store.change((save) => save({ flights: [{ ...asNoted(store, flight), until: now() + FLIGHT_MS }] }));
    return (noted = { at: performance.now(), done }).done;
  }
  try {
    await atOnce(errands, async (errand) => {
      const outcome: Outcome = { isDone: false, isUnanswered: false };
      outcomes.set(errand, outcome);
      try {
        outcome.record = await errand.send({ before, unanswered: () => (outcome.isUnanswered = true) });
        outcome.isDone = true;
        sender.done(errand);
      } catch (error) {
        sender.failed(errand.leg.path, error);
      }
    });
  } finally {
    await store.change((save) => save(landing(sender, asNoted(store, flight), outcomes)));
  }
}

/** Of a flight that the store has forgotten, nobody knows what crossed it. */
function asNoted({ records }: Store, flight: Flight): Flight {
  return records.flights.get(flight.id) ?? { ...flight, crossed: flight.legs.map(({ path }) => path) };
}

function landing(sender: Sender, flight: Flight, outcomes: ReadonlyMap<Errand, Outcome>): Batch {
  const { records } = sender.store;
  const [outputs, doubted, removed] = [[] as OutputRecord[], [] as OutputRecord[], [] as [string, number][]];
  const crossed = new Set(flight.crossed);
  for (const [errand, { record, isDone }] of outcomes) {
    const { leg, ifFailed } = errand;
    const isWanted = errand.isWanted();
    if (isDone && isWanted && !crossed.has(leg.path))
      void (record ? outputs.push(record) : removed.push([leg.path, flight.at]));
    else doubted.push(...(isWanted && ifFailed ? [ifFailed] : recordFor(records, leg, flight.at)));
  }
  const paths = new Set([...outcomes.keys()].map(({ leg }) => leg.path));
  const others = [...records.flights.values()].flatMap((other) => {
    const shared = other.legs.filter(({ path }) => paths.has(path) && !other.crossed?.includes(path));
    const all = [...(other.crossed ?? []), ...shared.map(({ path }) => path)];
    return other.id !== flight.id && shared.length > 0 ? { ...other, crossed: all } : [];
  });
  const legs = [...outcomes].flatMap(([{ leg }, { isUnanswered }]) => (isUnanswered ? leg : []));
  const lingering =
    legs.length > 0 ? [{ id: randomUUID(), at: flight.at, since: 0, until: now() + FLIGHT_MS, legs }] : [];
  const inDoubt = doubts(records, doubted);
  return {
    outputs: [...outputs, ...inDoubt.outputs],
    removed,
    owed: inDoubt.owed,
    flights: [...others, ...lingering],
    landed: [flight.id],
    purges: sender.purges([...outcomes].flatMap(([{ leg }, { isDone }]) => (isDone ? leg.path : []))),
  };
}
