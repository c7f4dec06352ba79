import type { Tenant } from '#access';
import { isUniqueViolation, sql, type Queryable, type Transaction } from '#platform';
import { notFound } from '#scim';
import type { Change } from '../changes/change';
import { fromRow, type Ref, type Resource, type ResourceRow, type State } from '../resource';
import { COLUMN_TYPES, type Columns } from './columns';
import { requireWithin } from './large-writes';
import { nameTaken } from './unique-values';

/** How a write stands to changes of membership: a delete excludes them, and they share. */
export type MembershipLock = 'none' | 'shared' | 'exclusive';

export interface NewRow extends Ref, Columns {
  created: string;
  password_hash: string | undefined;
  /** Goes into the outbox if the row is inserted. */
  change: Change | undefined;
}

export interface LockedResource extends Resource {
  passwordHash: string | null;
}

const BEGIN_WRITE = sql('SELECT begin_write($1, $2, $3)');

/** Rows go in by name, so two batches with the same names cannot deadlock. */
const INSERT = sql(`
  WITH input AS (
    SELECT * FROM json_to_recordset($3::json)
      AS (type text, id text, created timestamptz, password_hash text, change json, ${COLUMN_TYPES})
    WHERE (SELECT begin_write($1, $2, 'none'))
  ), inserted AS (
    INSERT INTO resources (tenant_id, version, created, modified, bytes, type, id, name_key, external_id, email_keys, display, password_hash, data, search)
    SELECT $1, 1, created, created, octet_length(data::text), type, id, name_key, external_id, email_keys, display, password_hash, data, search
    FROM input ORDER BY name_key COLLATE "C", id COLLATE "C"
    ON CONFLICT DO NOTHING RETURNING type, id
  ), announced AS (
    INSERT INTO outbox (tenant_id, bytes, creates, type, resource_id, change)
    SELECT $1, octet_length(change::text), true, type, id, change::text
    FROM input WHERE change IS NOT NULL AND id IN (SELECT id FROM inserted)
  ), counted AS (
    INSERT INTO resource_counts SELECT $1, type, count(*) FROM inserted GROUP BY type
  )
  SELECT id FROM inserted`);

const WHERE = 'WHERE r.tenant_id = $1 AND r.type = $2 AND r.id = $3';
const LOCK = sql(
  `SELECT type, id, version, created, modified, bytes, CASE WHEN bytes <= $4::bigint THEN data END AS data, password_hash AS "passwordHash"
  FROM resources r ${WHERE} FOR UPDATE`,
);
const TOUCH = sql(
  `UPDATE resources r SET version = $4, modified = $5, xid = pg_current_xact_id() ${WHERE}`,
);
const SET_COLUMNS = `
  (data, search, name_key, external_id, email_keys, display, bytes) =
    (SELECT *, octet_length(data::text) FROM json_to_record($4::json) AS (${COLUMN_TYPES}))`;
const UPDATE = sql(`
  UPDATE resources r SET ${SET_COLUMNS}, version = $5, modified = $6, password_hash = $7,
    xid = pg_current_xact_id(), data_xid = pg_current_xact_id() ${WHERE}`);
const REINDEX = sql(`UPDATE resources r SET ${SET_COLUMNS} ${WHERE}`);
const DELETE = sql(`
  WITH deleted AS (DELETE FROM resources r ${WHERE}), counted AS (INSERT INTO resource_counts VALUES ($1, $2, -1))
  INSERT INTO tombstones (tenant_id, type, id) VALUES ($1, $2, $3)`);

export function beginWrite(transaction: Transaction, tenant: Tenant, lock: MembershipLock): void {
  transaction.send(BEGIN_WRITE, [tenant.id, tenant.revision, lock]);
}

/** Says for each row whether it went in; one whose name is taken does not. */
export async function insertRows(
  target: Queryable,
  tenant: Tenant,
  rows: NewRow[],
): Promise<boolean[]> {
  const inserted = await target.query<{ id: string }>(INSERT, [
    tenant.id,
    tenant.revision,
    JSON.stringify(rows),
  ]);
  const ids = new Set(inserted.map(({ id }) => id));
  return rows.map(({ id }) => ids.has(id));
}

export async function tryLockRow(
  transaction: Transaction,
  tenant: Tenant,
  { type, id }: Ref,
  allowance = Number.MAX_SAFE_INTEGER,
): Promise<LockedResource | undefined> {
  const [row] = await transaction.query<ResourceRow & LockedResource & { bytes: number }>(LOCK, [
    tenant.id,
    type,
    id,
    allowance,
  ]);
  requireWithin(allowance, row?.bytes ?? 0);
  return row && { ...fromRow(row), passwordHash: row.passwordHash };
}

export async function lockRow(
  transaction: Transaction,
  tenant: Tenant,
  ref: Ref,
  allowance?: number,
): Promise<LockedResource> {
  const resource = await tryLockRow(transaction, tenant, ref, allowance);
  if (!resource) throw notFound(ref.type, ref.id);
  return resource;
}

/** `lastModified` rises with each version, whatever the clocks of the processes say. */
export function nextState({ data, version, created, modified }: State, nextData = data): State {
  const time = Math.max(Date.now(), Date.parse(modified) + 1);
  return { data: nextData, version: version + 1, created, modified: new Date(time).toISOString() };
}

/** For a change of members only. */
export function touchRow(
  transaction: Transaction,
  tenant: Tenant,
  { type, id, version, modified }: Resource,
): void {
  transaction.send(TOUCH, [tenant.id, type, id, version, modified]);
}

export function updateRow(
  transaction: Transaction,
  tenant: Tenant,
  resource: LockedResource,
  columns: Columns,
): void {
  const { type, id, version, modified, passwordHash } = resource;
  const values = [tenant.id, type, id, JSON.stringify(columns), version, modified, passwordHash];
  transaction.send(UPDATE, values, (error) =>
    isUniqueViolation(error) ? nameTaken(type, columns.data) : error,
  );
}

/** For a change of schemas, which changes no resource. */
export function reindexRow(
  transaction: Transaction,
  tenantId: number,
  { type, id }: Ref,
  columns: Columns,
): void {
  transaction.send(REINDEX, [tenantId, type, id, JSON.stringify(columns)]);
}

export function deleteRow(transaction: Transaction, tenant: Tenant, { type, id }: Ref): void {
  transaction.send(DELETE, [tenant.id, type, id]);
}
