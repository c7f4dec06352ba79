import { DirectoryView, type Resource } from '#directory';
import type { Feed, FeedSet } from '#feeds';
import { sql, type Transaction } from '#platform';
import { Holdings } from './holdings';
import { checkNamed } from './redefine';

const LISTENING = sql(
  'SELECT count(*) AS total FROM subscriptions WHERE feed_id = ANY ($1::text[]) AND cursor IS NOT NULL',
);

export type Impact = {
  /** Resources in the feed now. */
  holds: number;
  added: number;
  removed: number;
  /** Those that take the feed's events, streams included. */
  subscriptions: number;
};

/** What `redefine` would do. It only reads, so it holds up no events. */
export async function impactOf(
  transaction: Transaction,
  { tenant, byId }: FeedSet,
  old: Feed,
  next: Feed,
): Promise<Impact> {
  const view = new DirectoryView(transaction, tenant.id);
  await checkNamed(view, next);
  const holdings = new Holdings(transaction, tenant);
  const { groupId } = next.selection;
  const staying = async (page: Resource[]): Promise<number> => {
    if (!groupId) return (await holdings.within(next, page)).length;
    const ids = page.map(({ id }) => id);
    return (await view.membersAmong(groupId, ids)).size;
  };
  let [holds, stay, willHold] = [0, 0, 0];
  for await (const page of holdings.all(old)) {
    holds += page.length;
    stay += await staying(page);
  }
  for await (const page of groupId ? view.members(groupId) : holdings.all(next))
    willHold += page.length;
  const followers = [...byId.values()].filter(({ data }) => data.sources?.includes(old.id));
  const [listening] = await transaction.query<{ total: number }>(LISTENING, [
    [old, ...followers].map(({ id }) => id),
  ]);
  return {
    holds,
    added: willHold - stay,
    removed: holds - stay,
    subscriptions: listening?.total ?? 0,
  };
}
