import { grants, lapseOf, mayUseFeed, type Caller, type Credentials } from '#access';
import { invalidValue, isUuid, quote } from '#scim';
import { auditSubscription } from './audit';
import type { Transitions } from './transitions';

/** The token with this id, as it would call. */
export async function heirOf(
  caller: Caller,
  given: string,
  credentials: Credentials,
): Promise<Caller> {
  if (given === caller.id) return caller;
  const token = isUuid(given) ? await credentials.byId(given.toLowerCase()) : undefined;
  if (!token?.secretHash || token.tenantId !== caller.tenant.id)
    throw invalidValue(`owner ${quote(given)} names no token of this tenant.`);
  const lapse = lapseOf(token);
  if (lapse) throw invalidValue(`The new owner's token is ${lapse}.`);
  const { id, scopes, feeds, audience } = token;
  return { id, credentialId: id, tenant: caller.tenant, scopes, feeds, audience: audience ?? id };
}

/**
 * Gives a mailbox, with its backlog, to another token. No other mode can change hands, as an owner
 * may send the stored credentials of a callback or a target to a server of its choice.
 */
export async function handOver(
  caller: Caller,
  heir: Caller,
  { subscription, writer }: Transitions,
): Promise<void> {
  const { data, pushed, feedId, owner } = subscription;
  if (pushed || data.stream) throw invalidValue('Only a mailbox can be handed to another token.');
  if (!grants(heir.scopes, 'notifyHub'))
    throw invalidValue('The new owner lacks the scope notifyHub.');
  if (data.payload === 'full' && !grants(heir.scopes, 'events:values'))
    throw invalidValue('The new owner lacks the scope events:values, which this payload needs.');
  if (!mayUseFeed(heir, feedId)) throw invalidValue('The new owner is limited to other feeds.');
  if (heir.id === owner) return;
  // Someone else chose the key that opens its events, so it gains no scope that it did not have.
  const scopes = heir.scopes.filter((scope) => subscription.scopes.includes(scope));
  Object.assign(subscription, { owner: heir.id, credentialId: heir.credentialId, scopes });
  if (data.format === 'set') data.audience = heir.audience;
  await auditSubscription(
    writer.transaction,
    caller,
    subscription,
    'changed',
    `owner: ${owner} → ${heir.id}`,
  );
}
