import { createFeed, ok, patchOp, startReceiver, subscribe, tenant, until } from '../support';
import { card, field, follow, go, picture, press, row, shows, signIn } from './browser';

test('a deleted leaver is found by name, with who got the event and who did not', async () => {
  const t = await tenant();
  const bob = await t.user({
    userName: 'bob@example.com',
    name: { givenName: 'Bob', familyName: 'Le Ørsted' },
  });
  const feed = await createFeed(t, '/Users');
  await subscribe(t, feed, await startReceiver(), { description: 'Payroll' });
  const { id } = await subscribe(t, feed, await startReceiver(() => 422), { description: 'Doors' });
  await t.scim.patch(t.pathOf(bob), patchOp({ op: 'replace', path: 'active', value: 'maybe' }));
  await t.remove(bob);
  await until(async () => (await ok(t.hub.post(`/Subscriptions/${id}/Parked/discard`))).discarded);

  const page = await signIn(t, '/directory');
  await field(page, 'Search').fill('ørsted');
  await press(page, 'Search');
  await shows(card(page, 'Deleted lately'), 'bob@example.com Bob Le Ørsted');
  await field(page, 'Search').fill('bob le ørsted');
  await press(page, 'Search');
  await shows(card(page, 'Deleted lately'), 'bob@example.com Bob Le Ørsted');
  await picture(page, 'deleted');
  await follow(page, 'bob@example.com');
  await shows(page.locator('.page-head'), 'bob@example.com', 'Deleted');
  await shows(row(page, 'Payroll'), 'DELETE Delivered');
  await shows(row(page, 'Doors'), 'DELETE Discarded', '422');
  await shows(card(page, 'Refused changes'), 'PATCH', 'active');
  await picture(page, 'leaver');
  await go(page, 'Audit log');
  await shows(
    row(page, 'discarded'),
    'discarded events of the subscription Doors',
    'DELETE bob@example.com (deleted)',
  );
});
