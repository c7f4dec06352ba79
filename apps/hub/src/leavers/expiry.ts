import { Injectable, type OnModuleInit } from '@nestjs/common';
import { BackgroundDatabase, Settings, sql, Tasks } from '#platform';

const ROWS_PER_DELETE = 20_000;

/** Departures go first, as one without its receipts would look undelivered. */
const EXPIRE = ['departures', 'receipts', 'deleted_names'].map((table) =>
  sql(`
    WITH gone AS (
      DELETE FROM ${table} WHERE ctid = ANY (ARRAY(SELECT ctid FROM ${table} WHERE at < $1 LIMIT ${ROWS_PER_DELETE})) RETURNING 1
    ) SELECT count(*) AS deleted FROM gone`),
);
const CUTOFF = sql(`SELECT now() - $1 * interval '1 day' AS cutoff`);

/** Ends the record of leavers after SCIMCAST_LEAVER_DAYS. */
@Injectable()
export class LeaverExpiry implements OnModuleInit {
  constructor(
    private readonly database: BackgroundDatabase,
    private readonly settings: Settings,
    private readonly tasks: Tasks,
  ) {}

  onModuleInit(): void {
    this.tasks.every(5000, 'expire leavers', () => this.expire());
  }

  private async expire(): Promise<void> {
    const [row] = await this.database.query<{ cutoff: Date }>(CUTOFF, [this.settings.leaverDays]);
    for (const statement of EXPIRE) {
      for (let more = true; more;) {
        if (this.tasks.stopping.aborted) return;
        const [result] = await this.database.query<{ deleted: number }>(statement, [row?.cutoff]);
        more = result?.deleted === ROWS_PER_DELETE;
      }
    }
  }
}
