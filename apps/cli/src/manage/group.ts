import type { Command } from 'commander';
import { Api, segment, type ConnectionOptions } from '../api';
import { Hub } from '../hub';
import { connectionFlags, tenantFlag } from '../options';
import { details, json, plain, table, type Columns } from '../terminal';

export interface CommonOptions extends ConnectionOptions {
  tenant: string;
  json?: boolean;
  yes?: boolean;
}

/** What a command found or did: `data` for scripts, and `text` for people. */
export interface Result {
  data: unknown;
  text: string;
}

export function listed<T>(rows: T[], columns: Columns<T>, whenEmpty: string): Result {
  return { data: rows, text: table(rows, columns, whenEmpty) };
}

export function shown(data: object, note?: string): Result {
  return { data, text: details(data) + (note ? `\n\n${note}` : '') };
}

export function said(data: object, text: string): Result {
  return { data, text: plain(text) };
}

export function print({ data, text }: Result, options: { json?: boolean }): void {
  // A reader that has seen enough, such as `head`, is no fault.
  process.stdout.on('error', () => undefined);
  console.log(options.json ? json(data, 2) : text);
}

/** An action that is handed the command's one argument, and whose result is printed. */
export function action<Options = object>(
  run: (options: CommonOptions & Options, argument: string) => Promise<Result>,
): (this: Command) => Promise<void> {
  return async function () {
    const options = this.optsWithGlobals<CommonOptions & Options>();
    print(await run(options, this.args[0] ?? ''), options);
  };
}

/** An action on the subscription that the command's argument names. */
export function onSubscription<Options = object>(
  run: (hub: Hub, id: string, options: CommonOptions & Options) => Promise<Result>,
): (this: Command) => Promise<void> {
  return action<Options>(async (options, name) => {
    const hub = await Hub.connect(options);
    return run(hub, await hub.subscriptionId(name), options);
  });
}

/** A command with subcommands, which lists if none is named. Returns that subcommand. */
export function group(
  command: Command,
  token: string,
  list: (options: CommonOptions) => Promise<Result>,
): Command {
  connectionFlags(command, token)
    .option('--json', 'print JSON, for scripts')
    .configureHelp({ showGlobalOptions: true });
  if (command.name() !== 'tenants') command.addOption(tenantFlag());
  return command
    .command('list', { isDefault: true })
    .description(`List the ${command.name()}.`)
    .allowExcessArguments()
    .action(
      action((options, excess) =>
        excess ? command.error(`error: unknown command '${plain(excess)}'`) : list(options),
      ),
    );
}

export const YES = ['-y, --yes', 'do not ask first'] as const;

/** A request to the admin API, below /admin/tenants. */
export async function admin<T extends object>(
  options: ConnectionOptions,
  method: string,
  path: string[],
  body?: object,
): Promise<T> {
  const below = path.map((part) => `/${segment(part)}`).join('');
  return (await Api.connect(options, 'adminToken')).request(method, `/admin/tenants${below}`, body);
}
