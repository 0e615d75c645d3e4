// With `node --import`, sets the clock of a process and of its threads off by CLOCK_OFFSET milliseconds.
const offset = Number(process.env.CLOCK_OFFSET);
const RealDate = Date;

globalThis.Date = new Proxy(RealDate, {
  construct: (target, args, made) =>
    Reflect.construct(target, args.length > 0 ? args : [RealDate.now() + offset], made),
  get: (target, name) => (name === 'now' ? () => RealDate.now() + offset : target[name]),
});
