import { Injectable } from '@nestjs/common';
import type { Tenant } from '#access';
import { Batcher, Database, errorCode } from '#platform';
import { Outbox } from '../changes/outbox';
import { sizeOf } from './large-writes';
import { insertRows, type NewRow } from './rows';

const BATCH_ROWS = 200;
const BATCH_BYTES = 2 * 1024 * 1024;
/** Errors of data and of limits, which one row can cause. */
const ROW_FAULT = /^(22|23|54|40P01)/;

interface Creation {
  tenant: Tenant;
  row: NewRow;
}

/** Commits the plain creations that pile up for a tenant in one statement. Each succeeds or fails alone. */
@Injectable()
export class Creator {
  private readonly batcher = new Batcher<Tenant, Creation, boolean | Error>({
    run: (creations) => this.run(creations),
    weigh: ({ row }) => Math.max(1 / BATCH_ROWS, sizeOf(row.data) / BATCH_BYTES),
  });

  constructor(
    private readonly database: Database,
    private readonly outbox: Outbox,
  ) {}

  /** False if the row's name is taken. */
  async insert(tenant: Tenant, row: NewRow): Promise<boolean> {
    const result = await this.batcher.add(tenant, { tenant, row });
    if (result instanceof Error) throw result;
    return result;
  }

  private async run(creations: Creation[]): Promise<(boolean | Error)[]> {
    const { tenant } = creations[0] as Creation;
    try {
      const inserted = await insertRows(
        this.database,
        tenant,
        creations.map(({ row }) => row),
      );
      this.outbox.announce(tenant.id);
      return inserted;
    } catch (error) {
      if (creations.length === 1 || !ROW_FAULT.test(errorCode(error)))
        return creations.map(() => error as Error);
      return (await Promise.all(creations.map((creation) => this.run([creation])))).flat();
    }
  }
}
