import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Command } from 'commander';
import { hasController } from '../controllers/names.js';
import { messageOf, SiteError, UsageError } from '../errors.js';
import type { CommandDefinition, Site } from '../types.js';
import { allowOnly, type Flags, FLAGS_OF } from './flags.js';
import { print, printProblems, printWarning } from './terminal.js';

/** Adds the commands that the site's controllers define. `word` is the one asked for; without it they are for help. */
export async function addSiteCommands(program: Command, root: string, word: string | undefined): Promise<void> {
  // Asking for help in a home folder must not run every controller.js below it.
  const isSite = hasController(root) || existsSync(join(root, '.stasis'));
  if (word === undefined && !isSite) return;

  const { Project } = await import('../build/project.js');
  const { commands, settings, errors } = await new Project(root).commands();
  if (word === undefined) {
    printProblems({ errors: [], warnings: errors });
  } else if (errors.length > 0) {
    printProblems({ errors });
    throw new SiteError(`cannot run "${word}" until the controllers load`);
  }

  // A site's command may have flags with the same letters as ours.
  if (word !== undefined) program.enablePositionalOptions();
  const builtIn = ['help', ...program.commands.map((command) => command.name())];
  program.commandsGroup("This site's commands:");
  for (const [name, definition] of commands) {
    if (builtIn.includes(name)) printWarning(`the site's command "${name}" is hidden by the built-in one: rename it`);
    else addCommand(program, name, definition, { root, settings });
  }

  if (word !== undefined && !commands.has(word)) {
    const known = program.commands.map((command) => command.name()).join(', ');
    const hint = existsSync(word)
      ? `Use "stasis --root ${word}" to build a site in that folder, or "stasis -o ${word}" to render only that path.`
      : 'To build the site, run "stasis" with no command.';
    throw new UsageError(`unknown command "${word}". The commands are ${known}.\n${hint}`);
  }
}

function addCommand(
  program: Command,
  name: string,
  definition: CommandDefinition,
  site: { root: string; settings: Site['settings'] },
): void {
  const command = program.command(name).description(definition.description ?? '');
  try {
    if (definition.arguments) command.arguments(definition.arguments);
    for (const [flags, meaning] of Object.entries(definition.options ?? {})) command.option(flags, meaning);
  } catch (cause) {
    throw new SiteError(`the command "${name}" is not well defined: ${messageOf(cause)}`, {}, { cause });
  }
  const own = command.options.map((option) => option.attributeName());
  if (!own.includes('root')) command.option('--root <dir>', "the site's folder");
  if (!own.includes('quiet')) command.option('--quiet', 'print only errors');

  command.action(async () => {
    allowOnly(program, FLAGS_OF.controller, `stasis ${name}`);
    const options = Object.fromEntries(Object.entries(command.opts()).filter(([key]) => own.includes(key)));
    const result = await definition.run({ ...site, args: command.args, options });
    if (typeof result === 'string' && !command.optsWithGlobals<Flags>().quiet) print(result.replace(/\n$/, ''));
  });
}
