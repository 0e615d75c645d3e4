/**
 * The sizes at which the work on lists changes its method, never its result. Tests make them small, so that a small
 * site takes both ways.
 */
export const thresholds = {
  /** A derived list shorter than this is not worth amending. */
  shortList: 64,
  /** More changes than this are quicker to sort afresh than to put in place one by one. */
  mostAmended: 500,
  /** Up to this many pages' fields are recorded page by page when a list is sorted or grouped by them. */
  fewPages: 50,
  /** So many pages of one list stand as the whole list, however long that is. */
  manyPages: 1000,
  /** A memo with more inputs than this is stored once, as a node, and not with each page that asks for it. */
  fewInputs: 8,
  /** The readers of an input are listed up to this many, and more in a large site. */
  mostReaders: 200,
  /** A line of the store gets a head once it is as long as this many inputs. */
  shortLine: 2000,
  /** A summary spells out an input that has more readers than this. */
  fewReaders: 8,
  /** Pure parts are cached so many to a file. */
  partsAFile: 500,
  /** A file is written once more than this many of its parts have had to run. */
  fewParts: 8,
  /** Past this many records, a build deflates those that it writes. */
  mostRecords: 20_000,
  /** A worker asks with values from its jobs, so what is remembered has a bound. */
  mostRemembered: 5000,
  /** A fork of a table copies its changes, so beyond this many they are merged into a map of their own. */
  mostOverlaid: 2000,
};
