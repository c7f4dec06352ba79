import type { Tenant } from '#access';
import type { Transaction } from '#platform';
import type { Preconditions } from '#scim';
import type { Change, Method } from '../changes/change';
import type { Ref } from '../resource';

/** One request to change the directory. */
export interface Write extends Preconditions {
  tenant: Tenant;
  /** Shared by all events that the write makes. */
  txn: string;
  /** Makes the write part of a larger unit. Without it, the write commits by itself. */
  transaction?: Transaction;
  /** Set by the writer: the size of resource that it may handle without waiting for a turn. */
  allowance?: number;
}

/** A write that is under way. */
export interface OpenWrite extends Write {
  transaction: Transaction;
  method: Method;
}

export function changeOf({ tenant, txn }: Write, method: Method, { type, id }: Ref): Change {
  return { txn, time: Date.now(), method, revision: tenant.revision, type, id };
}
