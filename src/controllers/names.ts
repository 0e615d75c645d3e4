import { existsSync, readdirSync } from 'node:fs';

/** Its extension may be in any letter case, as that of every file may. */
export function isControllerName(name: string): boolean {
  return name.startsWith('controller.') && /^controller\.(ts|js|mjs)$/i.test(name);
}

export function hasController(folder: string): boolean {
  return existsSync(`${folder}/`) && readdirSync(folder).some(isControllerName);
}
