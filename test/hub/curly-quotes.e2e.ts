import {
  brief,
  createFeed,
  filterOn,
  ok,
  openMailbox,
  storedFeed,
  tenant,
  update,
} from './support';

const NO_NURSES = 'title ne “Nurse”';

test('a search, a PATCH path and a new feed read curly quotes as straight ones', async () => {
  const acme = await tenant();
  const feed = await createFeed(acme, filterOn(NO_NURSES));
  expect(feed.feedData.filter).toBe('title ne "Nurse"');
  const mailbox = await openMailbox(acme, feed);
  const nurse = await acme.user({ title: 'Nurse', emails: [{ type: 'work', value: 'a@x.test' }] });
  const cook = await acme.user({ title: 'Cook' });
  expect(brief(await mailbox.take(1))).toEqual([['CREATE', cook.id]]);

  const found = await ok(acme.scim.get(`/Users?filter=${encodeURIComponent(NO_NURSES)}`));
  expect(found.Resources).toMatchObject([{ id: cook.id }]);
  await acme.patch(nurse, {
    op: 'replace',
    path: 'emails[type eq “work”].value',
    value: 'b@x.test',
  });
  expect((await ok(acme.scim.get(`/Users/${nurse.id}`))).emails).toEqual([
    { type: 'work', value: 'b@x.test' },
  ]);
});

test('a feed stored with curly quotes keeps its members until an edit removes them by events', async () => {
  const acme = await tenant();
  const feed = await update(acme, await storedFeed(acme, NO_NURSES), { feedName: 'renamed' });
  expect(feed.feedData.filter).toBe(NO_NURSES);
  const mailbox = await openMailbox(acme, feed);
  const nurse = await acme.user({ title: 'Nurse' });
  expect(brief(await mailbox.take(1))).toEqual([['CREATE', nurse.id]]);

  await update(acme, feed, { feedData: filterOn('title ne „Nurse“') });
  expect(brief(await mailbox.take(1))).toEqual([['REMOVE', nurse.id]]);
});
