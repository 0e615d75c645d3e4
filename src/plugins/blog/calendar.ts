/** A day as it stands in paths: `2021`, `03`, `01`. */
export type Day = Readonly<Record<'year' | 'month' | 'day', string>>;

// Making a formatter costs far more than using one.
const formatters = new Map<string, Intl.DateTimeFormat>();

function formatter(locale: string, options: Intl.DateTimeFormatOptions): Intl.DateTimeFormat {
  const key = JSON.stringify([locale, options]);
  const known = formatters.get(key) ?? new Intl.DateTimeFormat([locale, 'en'], { ...options, calendar: 'gregory' });
  formatters.set(key, known);
  return known;
}

/** A blog asks for the day of every post whenever one comes or goes. */
const zones = new Map<string, { days: Map<string, Day>; byDate: WeakMap<Date, Day> }>();

/** The day that a page's date falls on in a time zone. Dates of one day get one object. */
export function dayOf(date: Date, timeZone: string): Day {
  let zone = zones.get(timeZone);
  if (!zone) zones.set(timeZone, (zone = { days: new Map(), byDate: new WeakMap() }));
  const known = zone.byDate.get(date);
  if (known) return known;
  const found = findDay(date, timeZone);
  const name = `${found.year}-${found.month}-${found.day}`;
  const day = zone.days.get(name) ?? found;
  zone.days.set(name, day);
  if (Object.isFrozen(date)) zone.byDate.set(date, day);
  return day;
}

function findDay(date: Date, timeZone: string): Day {
  if (timeZone === 'UTC') {
    const [year = '', month = '', day = ''] = date.toISOString().slice(0, 10).split('-');
    return { year, month, day };
  }
  const parts = formatter('en', { timeZone, year: 'numeric', month: '2-digit', day: '2-digit' }).formatToParts(date);
  const part = (type: string): string => parts.find((one) => one.type === type)?.value ?? '';
  return { year: part('year').padStart(4, '0'), month: part('month'), day: part('day') };
}

/** The name of the year, month or day that an instant falls in: `2021`, `March 2021`, `March 1, 2021`. */
export function periodName(period: keyof Day, date: Date, timeZone: string, locale = 'en'): string {
  const month = period === 'year' ? undefined : 'long';
  const day = period === 'day' ? 'numeric' : undefined;
  return formatter(locale, { timeZone, year: 'numeric', month, day }).format(date);
}
