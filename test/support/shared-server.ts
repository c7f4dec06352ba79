import { onCleanUp } from './cleanup';
import { Output } from './command';
import { ok } from './http';
import { RunningServer } from './server';

export function share({ env, logs }: RunningServer) {
  process.env.TEST_SHARED_SERVER = JSON.stringify({ env, folder: logs.folder });
}

class SharedServer extends RunningServer {
  /** Deleted at clean-up, or its subscriptions would call stopped receivers until the run ends. */
  override async tenant(name?: string) {
    const made = await super.tenant(name);
    onCleanUp(async () => {
      const reply = await this.admin.delete(`/tenants/${made.name}`);
      if (reply.status !== 404) await ok(reply);
    });
    return made;
  }
}

/** The one server of the whole run. Tests keep apart on it by each making a tenant. */
export function sharedServer(): RunningServer {
  const { env, folder } = JSON.parse(process.env.TEST_SHARED_SERVER!);
  return Object.assign(new SharedServer(), { env, logs: new Output(folder) });
}

/** A new tenant on the shared server. */
export function tenant(name?: string) {
  return sharedServer().tenant(name);
}
