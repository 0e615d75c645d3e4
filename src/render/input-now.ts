import { OVERTAKEN } from '../output/records.js';
import { dataInputOf, inputOf, madeInputOf, parseInput } from '../site/inputs.js';
import { lookUp, type Role } from '../source/lookup.js';
import { fingerprintParams } from '../values.js';
import { folderInputOf, type RenderContext } from './context.js';
import { lookUpFingerprint } from './library.js';

/** A recorded input as a render would record it now. */
export function inputNow({ view, surroundings }: RenderContext, input: string): string | undefined {
  const { kind, name, fingerprint: recorded } = parseInput(input);
  const { catalog } = view;
  const { files } = catalog.sources.reader;
  switch (kind) {
    case 'file':
      return inputOf(kind, name, files.hash(name));
    case 'folder':
      return folderInputOf(surroundings, ...(JSON.parse(name) as [string, string]));
    case 'lookup':
      return inputOf(kind, name, lookUpFingerprint(lookUp(files, ...(JSON.parse(name) as [Role, string, string]))));
    case 'scope':
      return inputOf(kind, name, catalog.sources.describer.scopes.of(name).signature);
    case 'names': {
      const [folder = '', ...names] = JSON.parse(name) as string[];
      return view.namesInput(folder, names);
    }
    case 'query':
      return view.replay(name).input;
    case 'key':
      return recorded === OVERTAKEN ? undefined : inputOf(kind, name, surroundings.keyStamp(name));
    case 'mode':
      return inputOf(kind, name, view.mode);
    case 'data':
    case 'page':
    case 'params': {
      const spec = catalog.named(name);
      if (spec && kind === 'params') return inputOf(kind, name, fingerprintParams(surroundings.paramsOf(spec)));
      return spec && (kind === 'data' ? dataInputOf : madeInputOf)(spec);
    }
    default:
      return surroundings.common.find((each) => each === input);
  }
}
