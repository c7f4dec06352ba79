import { DirectoryView, type Resource } from '#directory';
import type { Feed } from '#feeds';
import { canonicalId, invalidValue, quote } from '#scim';
import { EventMaker, newOccasion } from '../ingest/event-maker';
import { logAddition } from '../ingest/log-addition';
import type { LogWriter } from '../log/feed-logs';
import { FeedMembers } from './feed-members';
import { Holdings } from './holdings';

/** Throws a 400 unless the resource which a feed names exists. */
export async function checkNamed(view: DirectoryView, { selection, path }: Feed): Promise<void> {
  const [type = 'Group'] = selection.types.keys();
  const id = path?.split('/').map(canonicalId)[2];
  if (id && !(await view.exists({ type, id })))
    throw invalidValue(`feedData.$ref names the ${type} ${quote(id)}, which does not exist.`);
}

/** Checks what a feed names, and gives a group feed its members. */
export async function define({ transaction, feeds }: LogWriter, feed: Feed): Promise<void> {
  const view = new DirectoryView(transaction, feeds.tenant.id);
  await checkNamed(view, feed);
  const { groupId } = feed.selection;
  const members = new FeedMembers(transaction);
  members.clear(feed.id);
  if (groupId) for await (const page of view.members(groupId)) await members.add(feed.id, page);
}

/** Moves a feed to a new definition, and logs REMOVE and ADD for the difference. */
export async function redefine(writer: LogWriter, old: Feed, next: Feed): Promise<void> {
  const { transaction, feeds } = writer;
  if (feeds.logging.has(old)) {
    // The members of both definitions are needed side by side, so the new ones get a key of their own.
    const draft = { ...next, id: `${next.id} draft` };
    await define(writer, draft);
    const holdings = new Holdings(transaction, feeds.tenant);
    const maker = new EventMaker(feeds.tenant, newOccasion());
    const outside = async (feed: Feed, page: Resource[]): Promise<Resource[]> => {
      const inside = new Set(await holdings.within(feed, page));
      return page.filter((resource) => !inside.has(resource));
    };
    for await (const page of holdings.all(old)) {
      for (const resource of await outside(draft, page))
        writer.add(old, maker.bare('REMOVE', old, resource));
      await writer.flushIfFull();
    }
    for await (const page of holdings.all(draft)) {
      for (const resource of await outside(old, page))
        await logAddition(writer, maker, next, resource);
    }
    new FeedMembers(transaction).clear(draft.id);
  }
  await define(writer, next);
}
