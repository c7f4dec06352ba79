import { Command, freePort, Output, type Env } from './command';
import { createDatabase, Database } from './database';
import { tempFolder } from './files';
import { Client } from './http';
import { createTenant } from './tenant';
import { until } from './until';

export const ADMIN_TOKEN = 'admin-token-of-the-tests';

export const CAPPED_HEAP: Env = { NODE_OPTIONS: '--max-old-space-size=256' };

const DEFAULTS: Env = {
  SCIMCAST_ADMIN_TOKEN: ADMIN_TOKEN,
  SCIMCAST_SECRET_KEY: Buffer.alloc(32, 'test').toString('base64'),
  SCIMCAST_EGRESS_ALLOW: '127.0.0.0/8',
  SCIMCAST_RETRY_SCHEDULE: '50ms,100ms,200ms',
};

export interface ServerOptions {
  env?: Env;
  role?: 'scim' | 'hub';
  /** Another server's database, to run beside it. The default is a new one. */
  database?: Database;
  /** Runs as `npm start` does, on a PostgreSQL of its own in SCIMCAST_DATA_DIR. */
  embedded?: boolean;
  /** The checkout to run, if not this one. */
  root?: string;
}

/** The settings that a server with these options gets, for tests that start it themselves. */
export async function serverEnv({ env, database, embedded }: ServerOptions = {}): Promise<Env> {
  const stores = embedded
    ? { SCIMCAST_SECRET_KEY: undefined }
    : {
        DATABASE_URL: (database ?? (await createDatabase())).url,
        REDIS_URL: process.env.TEST_REDIS_URL,
      };
  const place = { PORT: String(await freePort()), SCIMCAST_DATA_DIR: `${tempFolder()}/data` };
  return { ...DEFAULTS, ...place, ...stores, ...env };
}

/** What a test can do with a running server, whichever process started it. */
export class RunningServer {
  env: Env = {};
  logs!: Output;

  get url() {
    return `http://127.0.0.1:${this.env.PORT}`;
  }

  /** Sends no token. */
  get http() {
    return new Client(this.url);
  }

  /** Paths are relative to /admin. */
  get admin() {
    return new Client(`${this.url}/admin`, this.env.SCIMCAST_ADMIN_TOKEN);
  }

  get database() {
    if (!this.env.DATABASE_URL) throw new Error('An embedded server keeps its database to itself.');
    return new Database(this.env.DATABASE_URL);
  }

  /** What the latest start has written. Logs are flushed every 100 ms, so wait with `until`. */
  get output() {
    return this.logs.output;
  }

  sql(text: string, values?: unknown[]) {
    return this.database.sql(text, values);
  }

  tenant(name?: string) {
    return createTenant(this, name);
  }
}

export class Server extends RunningServer {
  process!: Command;

  constructor(private readonly options: ServerOptions = {}) {
    super();
  }

  /** Resolves once it is ready. A later start keeps the port, the stores and earlier changes. */
  async start(changes: Env = {}) {
    const { role, root } = this.options;
    this.env = { ...(this.process ? this.env : await serverEnv(this.options)), ...changes };
    const command = new Command(['serve', ...(role ? ['--role', role] : [])], this.env, root);
    this.logs = this.process = command;
    await until(async () => !command.running || (await this.http.get('/readyz')).status === 200, {
      what: 'the server to be ready',
      timeout: 50_000,
      interval: 100,
    });
    if (!command.running) throw new Error(`The server did not start:\n${command.output}`);
    return this;
  }

  /** SIGTERM. Resolves with the exit code. */
  stop() {
    return this.process.stop();
  }

  /** SIGKILL. */
  kill() {
    return this.process.kill();
  }

  /** Stops it if it still runs, and starts it again. */
  async restart(changes?: Env) {
    await this.stop();
    return this.start(changes);
  }
}

export function startServer(options?: ServerOptions) {
  return new Server(options).start();
}
