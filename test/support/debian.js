import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { dirname, join } from 'node:path';

/** Unpacks Debian's or Ubuntu's packages into a folder, without root. `choose` names them, and may ask apt-get. */
export function unpackPackages(folder, choose, isUnpacked) {
  fs.mkdirSync(dirname(folder), { recursive: true });
  const work = fs.mkdtempSync(`${folder}-`);
  try {
    // A fresh machine has no package lists, and only root may write the system's.
    for (const name of ['lists/partial', 'cache/archives/partial']) fs.mkdirSync(join(work, name), { recursive: true });
    const own = ['-o', `Dir::State::Lists=${work}/lists`, '-o', `Dir::Cache=${work}/cache`, '-o', 'Debug::NoLocking=1'];
    const run = (program, args) => execFileSync(program, args, { cwd: work, encoding: 'utf8', stdio: 'pipe' });
    const apt = (...args) => run('apt-get', [...own, ...args]);
    apt('update');
    apt('download', ...choose(apt));
    for (const name of fs.readdirSync(work)) if (name.endsWith('.deb')) run('dpkg-deb', ['-x', name, 'files']);
    // Test files run side by side, and another may have got here first.
    if (!isUnpacked()) {
      fs.rmSync(folder, { recursive: true, force: true });
      fs.renameSync(join(work, 'files'), folder);
    }
  } finally {
    fs.rmSync(work, { recursive: true, force: true });
  }
}
