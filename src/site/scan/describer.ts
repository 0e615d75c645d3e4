import { messageOf, SiteError } from '../../base/errors.js';
import { digest } from '../../base/hash.js';
import { isWithin } from '../../base/paths.js';
import { deepFreeze, describeValue, type Fingerprint, fingerprinter, freezer, isThenable } from '../../base/values.js';
import { applies, type RuleOf, rulesOf } from '../../controllers/rules.js';
import type { Scope, Scopes } from '../../controllers/scope.js';
import { toDate } from '../../files/formats/dates.js';
import { localeOf, withoutLocale } from '../../entries/ids.js';
import type { SourceReader } from '../../files/reader.js';
import { isBlank } from '../../keys/switches.js';
import type { PageData, SourceFile } from '../../types/index.js';
import { placeOf } from '../advice/key-line.js';
import { checkKeys, checkSwitches } from '../advice/special-keys.js';
import { KEYS } from '../reads/fields.js';
import { copyData, entryOf, type Outline, type Spec } from '../spec.js';
import { type DataValue, dataValuesOf, lazyProperty } from './data-folders.js';
import { routeOf } from './route.js';
import { lookingAround, type Notes, pathsSeenBy } from './source-file.js';

/** What gives defaults: a rule, or a `_data` folder. */
type Layer = { stage: number; folder: string } & ({ rule: RuleOf<'data'> } | { values: Map<string, DataValue> });

const NO_VALUES = Object.freeze({});
const NO_KEYS: ReadonlySet<string> = new Set();

function depthOf(folder: string): number {
  return folder === '' ? 0 : folder.split('/').length;
}

/** Adds the values whose keys are not taken. */
function put(data: PageData, values: Readonly<PageData>, isTaken?: (key: string) => boolean): PageData {
  const keys = Object.keys(values);
  const isFree = (key: string): boolean => key !== '__proto__' && !isTaken?.(key);
  // This takes half the time of the loop.
  if (keys.every(isFree)) return Object.assign(data, values);
  for (const key of keys.filter(isFree)) data[key] = values[key];
  return data;
}

/** Gives each page its data and its output path. It lasts for as long as the controllers and data files stay the same. */
export class Describer {
  /** The keys that no entry may set. */
  readonly reservedKeys: readonly string[];
  private readonly dataFolders: Layer[];
  private readonly collections: string[];
  private readonly layers = new Map<Scope, Map<Layer | undefined, Layer[]>>();

  constructor(
    reader: SourceReader,
    readonly scopes: Scopes,
    dataFolders: readonly string[],
  ) {
    this.collections = rulesOf(scopes.sets, 'collection')
      .map(({ value: [key] }) => key)
      .sort();
    const reserved = rulesOf(scopes.sets, 'keys').filter(({ value: [, kind] }) => kind === 'reserved');
    this.reservedKeys = [...new Set(reserved.map(({ value: [key] }) => key))];
    this.dataFolders = dataFolders.map((folder) => ({ stage: 0, folder, values: dataValuesOf(reader, folder) }));
  }

  /** Stands for the data files that give some names their values in a folder, or all names with `KEYS`. */
  filesBehind(folder: string, names: readonly string[]): string | undefined {
    const values = this.dataFolders.flatMap((layer) =>
      'values' in layer && isWithin(folder, layer.folder) ? [...layer.values] : [],
    );
    const paths = values
      .filter(([name]) => names.includes(name) || names.includes(KEYS))
      .map(([, value]) => value.paths);
    return paths.length === 0 ? undefined : digest(paths.join('\n'));
  }

  /** The key of the collection whose folder holds a path. */
  collectionAt(path: string): string | undefined {
    return this.collections.findLast((key) => isWithin(path, key));
  }

  dataValues(): DataValue[] {
    return this.dataFolders.flatMap((layer) => ('values' in layer ? [...layer.values.values()] : []));
  }

  describe(reader: SourceReader, outline: Outline, notes: Notes): Spec {
    const { warnings } = notes;
    const { id, owner, origin, isGenerated, folder, isPage, source, byOutputToo, madeHash, frontMatter } = outline;
    const storedId = entryOf(outline)?.version.id;
    let around: ReturnType<typeof lookingAround> | undefined;
    const warn: SourceFile['warn'] = (message, cause) =>
      void warnings.push({ message: String(message), ...placeOf({ ...cause, file: cause?.file ?? id }, reader) });
    const entryId = storedId && withoutLocale(storedId);
    const locale = storedId && localeOf(storedId);
    const collection = this.collectionAt(folder);
    const fileWith = (data: Readonly<PageData>): SourceFile => {
      const { settings, body, list, load } = (around ??= lookingAround(reader, notes, origin));
      // Spelt out, since a spread is slow and this runs for every rule and page.
      return {
        settings,
        body,
        list,
        load,
        warn,
        id: entryId,
        locale,
        collection,
        source: isGenerated ? outline.path : (source ?? outline.path),
        frontMatter,
        isPage,
        isGenerated,
        data,
      };
    };
    const { data, lazyKeys, dataHash } = this.dataOf(outline, fileWith, reader, notes);
    const scope = this.scopes.of(folder);
    checkKeys(outline, data, reader, warnings);
    checkSwitches(outline, data, scope, reader, warnings);
    const { path, isWritten } = routeOf({ reader, outline, data, warnings }, scope.near('route', outline), () =>
      fileWith(data),
    );
    const hasOwnLayout = outline.hasOwnLayout ?? frontMatter.layout !== undefined;
    // Every spec has the same shape, which keeps lists of them fast.
    return {
      id,
      owner,
      origin,
      isGenerated,
      folder,
      isPage,
      source,
      byOutputToo,
      madeHash,
      scope,
      path,
      isWritten,
      data,
      lazyKeys,
      dataHash,
      hasOwnLayout,
      params: undefined,
      stage: 0,
      page: undefined,
    };
  }

  private layersOf(outline: Outline): Layer[] {
    const { folder } = outline;
    const scope = this.scopes.of(folder);
    const near = scope.near('data', outline);
    const isForFolder = near === scope.rules('data');
    // Most folders have the layers of the one above.
    const key = this.dataFolders.findLast((layer) => isWithin(folder, layer.folder));
    const known = this.layers.get(scope) ?? new Map<Layer | undefined, Layer[]>();
    let layers = isForFolder ? known.get(key) : undefined;
    if (layers === undefined) {
      const rules = near.map((rule) => ({ stage: rule.stage, folder: rule.folder, rule }));
      layers = [...this.dataFolders.filter((layer) => isWithin(folder, layer.folder)), ...rules];
      layers.sort((a, b) => a.stage - b.stage || depthOf(a.folder) - depthOf(b.folder));
      if (isForFolder) this.layers.set(scope, known.set(key, layers));
    }
    return layers;
  }

  private dataOf(
    outline: Outline,
    fileWith: (data: Readonly<PageData>) => SourceFile,
    { files, settings }: SourceReader,
    notes: Notes,
  ): Pick<Spec, 'data' | 'lazyKeys' | 'dataHash'> {
    const layers = this.layersOf(outline);
    const { withUnset = outline.frontMatter } = outline;
    if (layers.length === 0 && !outline.isGenerated) {
      return { data: withUnset, lazyKeys: NO_KEYS, dataHash: outline.frontMatterHash };
    }
    const { frontMatter } = outline;
    const hashes = [outline.frontMatterHash];
    let data = put({}, withUnset);
    let lazyKeys = NO_KEYS;
    let overrides: PageData = NO_VALUES;
    const isOnTop = (key: string): boolean => Object.hasOwn(frontMatter, key) || Object.hasOwn(overrides, key);
    // A rule's function gets the data frozen, and only a later change takes a copy.
    const writable = (): PageData => (Object.isFrozen(data) ? (data = copyData(data, lazyKeys)) : data);
    for (const layer of layers) {
      if ('values' in layer) {
        for (const [key, value] of layer.values) {
          if (isOnTop(key)) continue;
          // A page depends on a data file only if it reads its name, or if the file displaces what a rule gave.
          if (Object.hasOwn(data, key) && !lazyKeys.has(key)) hashes.push(key);
          Object.defineProperty(writable(), key, lazyProperty(key, value));
        }
        lazyKeys = new Set([...lazyKeys, ...layer.values.keys()]);
      } else if (applies(layer.rule, outline)) {
        const { values: given, hash, override } = layer.rule.value;
        const values =
          typeof given === 'function' ? checkValues(given(fileWith(Object.freeze(data))), layer.rule) : given;
        if (values === NO_VALUES) continue;
        put(writable(), values, override ? undefined : isOnTop);
        if (override) overrides = overrides === NO_VALUES ? values : { ...overrides, ...values };
        const print = typeof given === 'function' ? printOf(values) : { hash, isPartial: false };
        hashes.push(`${override}${print.hash}`);
        if (!print.isPartial) continue;
        // A function or an instance may hold anything that the rule looked at.
        for (const path of pathsSeenBy(notes))
          hashes.push(path.endsWith('/') ? files.list(path.slice(0, -1)).join('/') : (files.hash(path) ?? ''));
        if (entryOf(outline)) hashes.push(outline.madeHash ?? '');
      }
    }
    for (const key of ['date', 'updated']) {
      const value = lazyKeys.has(key) ? undefined : data[key];
      if (value !== undefined && value !== null && !(value instanceof Date))
        writable()[key] = isBlank(value) ? null : dateOf(value, outline, settings.timeZone);
    }
    return {
      data: Object.freeze(data),
      lazyKeys,
      dataHash: hashes.length > 1 ? digest(hashes.join()) : outline.frontMatterHash,
    };
  }
}

function dateOf(value: unknown, { isGenerated, path }: Outline, timeZone: string): Date {
  try {
    return deepFreeze(toDate(value, timeZone));
  } catch (error) {
    throw new SiteError(`${isGenerated ? `${path}: ` : ''}${messageOf(error)}`);
  }
}

/** Most rules give text alone, which needs neither a deep copy nor a hash of its own. */
function isText(values: object): boolean {
  return Object.values(values).every((value) => typeof value === 'string');
}

function printOf(values: PageData): Fingerprint {
  return isText(values) ? { hash: JSON.stringify(values), isPartial: false } : fingerprinter()(values);
}

function checkValues(values: unknown, { file }: RuleOf<'data'>): PageData {
  if (values === undefined || values === null) return NO_VALUES;
  if (typeof values !== 'object' || Array.isArray(values) || isThenable(values))
    throw new SiteError(`a function given to data() must return an object, not ${describeValue(values)}`, { file });
  const copy = { ...values };
  return isText(copy) ? copy : freezer()(copy);
}
