import { Injectable } from '@nestjs/common';
import { BackgroundDatabase, sql, type Transaction } from '#platform';
import type { Features } from './target/endpoint';

const GET = sql(
  'SELECT features, confirmed_txn AS "confirmedTxn" FROM targets WHERE subscription_id = $1',
);
const SAVE_FEATURES = sql('UPDATE targets SET features = $2 WHERE subscription_id = $1');
const RESERVE = sql(`
  UPDATE targets SET free_at = greatest(free_at, clock_timestamp()) + $2::float8 * interval '1 ms' WHERE subscription_id = $1
  RETURNING extract(epoch FROM free_at - clock_timestamp())::float8 * 1000 - $2 AS wait`);
const HOLD = sql('UPDATE targets SET held_txn = $2 WHERE subscription_id = $1');
const CONFIRM = sql(
  'UPDATE targets SET confirmed_txn = held_txn, held_txn = NULL WHERE subscription_id = $1 AND held_txn IS NOT NULL',
);
const SET_UP = sql(`
  INSERT INTO targets AS t (subscription_id, reconcile_interval, reconcile_at) VALUES ($1, $2::int, now() + $2::int * interval '1s')
  ON CONFLICT (subscription_id) DO UPDATE SET reconcile_interval = $2, reconcile_at = excluded.reconcile_at
  WHERE t.reconcile_interval IS DISTINCT FROM $2`);
const REFRESH = sql(
  `UPDATE targets SET refresh = CASE refresh WHEN 'all' THEN refresh ELSE $2 END, job = NULL WHERE subscription_id = $1`,
);
const UNLINK = [
  'DELETE FROM target_members WHERE subscription_id = $1',
  'DELETE FROM target_links WHERE subscription_id = $1 AND NOT present',
  `UPDATE target_links SET target_id = NULL, pending = (sent::jsonb || coalesce(pending::jsonb, '{}'))::json, sent = '{}' WHERE subscription_id = $1`,
].map(sql);
const REMOVE = sql('DELETE FROM targets WHERE subscription_id = $1');

/** "removals" looks for resources that left the feed unnoticed, and "all" also for those to send anew. */
export type Refresh = 'removals' | 'all';

interface TargetRow {
  features: (Features & { at: number }) | null;
  confirmedTxn: string | null;
}

/** What the hub keeps about each target as a whole. */
@Injectable()
export class TargetStore {
  constructor(private readonly database: BackgroundDatabase) {}

  async get(id: string): Promise<TargetRow | undefined> {
    return (await this.database.query<TargetRow>(GET, [id]))[0];
  }

  async saveFeatures(id: string, features: TargetRow['features']): Promise<void> {
    await this.database.query(SAVE_FEATURES, [id, features]);
  }

  /** The rate is kept here, as delivery and reconciliation may run in different processes. */
  async reserve(id: string, intervalMs: number): Promise<number> {
    return (await this.database.query<{ wait: number }>(RESERVE, [id, intervalMs]))[0]?.wait ?? 0;
  }

  /** Notes the change whose removals await confirmation. */
  async hold(id: string, txn: string): Promise<void> {
    await this.database.query(HOLD, [id, txn]);
  }

  confirm(transaction: Transaction, id: string): void {
    transaction.send(CONFIRM, [id]);
  }

  /** The guard asks again if it meets the change again. */
  forgetHold(transaction: Transaction, id: string): void {
    transaction.send(HOLD, [id, null]);
  }

  setUp(transaction: Transaction, id: string, reconcileInterval: number | undefined): void {
    transaction.send(SET_UP, [id, reconcileInterval]);
  }

  /** Also ends a job under way, which works by the old settings. It is then started again. */
  refresh(transaction: Transaction, id: string, refresh: Refresh): void {
    transaction.send(REFRESH, [id, refresh]);
  }

  /** Ids mean nothing at another URL. What was sent is kept, so that removals that wait find their users. */
  unlink(transaction: Transaction, id: string): void {
    for (const statement of UNLINK) transaction.send(statement, [id]);
  }

  remove(transaction: Transaction, id: string): void {
    transaction.send(REMOVE, [id]);
  }
}
