import {
  createFeed,
  createSubscription,
  expectError,
  ok,
  openMailbox,
  startReceiver,
  subscribe,
  tenant,
  until,
  untilState,
} from '../support';

const deactivate = { op: 'replace', path: 'active', value: false };

const update = async (t, { meta }, changes) => {
  const path = meta.location.slice(t.hub.url.length);
  return ok(t.hub.put(path, { ...(await ok(t.hub.get(path))), ...changes }));
};

/** Waits until the user's events stand so with each of the subscriptions. */
async function stand(t, user, expected: [{ id: string }, string][]) {
  return until(async () => {
    const { subscriptions } = await ok(t.hub.get(`/Standing/Users/${user.id}`));
    const eventsOf = ({ id }) => subscriptions.find((one) => one.id === id)?.events ?? [];
    const told = expected.map(([one]) =>
      eventsOf(one)
        .map(({ type, status }) => `${type} ${status}`)
        .join(', '),
    );
    expect(told).toEqual(expected.map(([, statuses]) => statuses));
    return eventsOf;
  });
}

test('what became of a departure is known after the event is gone', async () => {
  const t = await tenant();
  const user = await t.user({ title: 'Nurse' });
  const feed = await createFeed(t, {
    $ref: '/Users',
    filter: 'title eq "Nurse" and active ne false',
  });
  const receiver = await startReceiver();
  const healthy = await subscribe(t, feed, receiver);
  const refusing = await subscribe(
    t,
    feed,
    await startReceiver(({ events }) =>
      events[0].type === 'REMOVE' ? { status: 422, body: { detail: 'No such person' } } : 204,
    ),
  );
  const off = await update(t, await subscribe(t, feed, await startReceiver()), { state: 'off' });
  const mailbox = await openMailbox(t, feed);
  const held = await openMailbox(t, feed);
  const picky = await openMailbox(t, feed, { eventTypes: ['CREATE'] });
  const sets = await createSubscription(t, feed, { format: 'set' });
  await t.patch(user, deactivate);
  await t.users(25, () => ({ title: 'Nurse' }));
  const late = await createSubscription(t, feed);

  await update(t, off, { state: 'on' });
  for (const state of ['off', 'on']) await update(t, held.subscription, { state });
  await Promise.all([mailbox.take(26), held.take(26), picky.take(25), receiver.received(26)]);
  const poll = (body) => ok(t.hub.post(sets.eventUri, { returnImmediately: true, ...body }));
  await poll({ ack: Object.keys((await poll({})).sets) });
  await stand(t, user, [[refusing, 'REMOVE parked']]);
  await ok(t.hub.post(`/Subscriptions/${refusing.id}/Parked/discard`));
  await until(
    async () =>
      !(await t.server.sql('SELECT FROM feed_events WHERE feed_id = $1', [feed.id])).length,
  );

  const eventsOf = await stand(t, user, [
    [healthy, 'REMOVE delivered'],
    [mailbox.subscription, 'REMOVE delivered'],
    [held.subscription, 'REMOVE delivered'],
    [sets, 'REMOVE delivered'],
    [refusing, 'REMOVE discarded'],
    [off, 'REMOVE missed'],
    [picky.subscription, 'REMOVE unwanted'],
    [late, ''],
  ]);
  const { jti, sequence } = receiver.events.find(({ type }) => type === 'REMOVE');
  expect(eventsOf(healthy)).toMatchObject([{ jti, sequence, deliveredAt: expect.any(String) }]);
  expect(eventsOf(refusing)[0].error).toContain('No such person');
  const { Resources: audit } = await ok(t.hub.get('/Audit'));
  expect(audit[0].detail).toBe(`parked events: 1 (REMOVE ${t.pathOf(user)})`);
});

test('a departure that a page skipped is not called delivered when the types are widened', async () => {
  const t = await tenant();
  const user = await t.user();
  const mailbox = await openMailbox(t, await createFeed(t), { eventTypes: ['DELETE'] });
  await t.patch(user, deactivate);
  await t.remove(user);
  await stand(t, user, [[mailbox.subscription, 'DELETE waiting, DEACTIVATE unwanted']]);
  const { ackToken: ack } = await mailbox.page();
  await update(t, mailbox.subscription, { eventTypes: ['DEACTIVATE', 'DELETE'] });
  await mailbox.page({ ack });
  await stand(t, user, [[mailbox.subscription, 'DELETE delivered, DEACTIVATE missed']]);
});

test('a feed that is off is known to have told nobody', async () => {
  const t = await tenant();
  const user = await t.user();
  const group = await t.group({}, [user]);
  const feeds = [
    await createFeed(t, '/Users'),
    await createFeed(t, { type: 'group', $ref: t.pathOf(group) }),
  ];
  const [all, members] = await Promise.all(feeds.map((feed) => createSubscription(t, feed)));
  for (const feed of feeds) await update(t, feed, { state: 'off' });
  await t.patch(group, { op: 'remove', path: 'members' });
  await t.patch(user, deactivate);
  await stand(t, user, [
    [all, 'DEACTIVATE feedOff'],
    [members, 'REMOVE feedOff'],
  ]);
});

test('later events do not push a departure out of sight', async () => {
  const t = await tenant();
  const user = await t.user();
  const mailbox = await createSubscription(t, await createFeed(t));
  await t.patch(user, deactivate);
  for (let i = 0; i < 21; i++) await t.patch(user, { op: 'replace', path: 'title', value: `${i}` });
  await stand(t, user, [[mailbox, `${'MODIFY waiting, '.repeat(19)}DEACTIVATE waiting`]]);
});

test('a snapshot that has not begun is no backlog that might hold an event', async () => {
  const t = await tenant();
  const user = await t.user();
  const receiver = await startReceiver();
  receiver.confirm = () => 404;
  const { mode } = await subscribe(t, await createFeed(t), await startReceiver());
  const more = { mode, eventUri: receiver.url, startFrom: 'snapshot' };
  await untilState(t, await createSubscription(t, await createFeed(t, '/Groups'), more), 'fail');
  const { subscriptions } = await ok(t.hub.get(`/Standing/Users/${user.id}`));
  expect(subscriptions).toMatchObject([{ complete: true }]);
});

test('the deleted are found by name, by their tenant alone, until the record expires', async () => {
  const [t, stranger] = [await tenant(), await tenant()];
  const bob = await t.user({
    userName: 'Bob.Straße@example.com',
    externalId: 'E-17',
    name: { givenName: 'Robert', familyName: 'Ørsted' },
    emails: [{ value: 'rob@example.org' }],
  });
  const [other, group] = [await t.user(), await t.group({ displayName: 'Ward 7' })];
  const mailbox = await openMailbox(t, await createFeed(t, '/Users'));
  for (const resource of [bob, other, group]) await t.remove(resource);
  await mailbox.take(2);
  const found = async (query, who = t, endpoint = 'Users') =>
    (await ok(who.hub.get(`/Deleted/${endpoint}`, { query }))).Resources.map(({ id }) => id);

  expect(await found({})).toEqual([other.id, bob.id]);
  for (const search of ['BOB.STRASSE@example.com', 'e-17', 'ørsted', 'rob@', bob.id])
    expect([search, await found({ search })]).toEqual([search, [bob.id]]);
  expect(await found({ ids: `${bob.id},${group.id}` })).toEqual([bob.id]);
  expect(await found({ search: 'ward' }, t, 'Groups')).toEqual([group.id]);
  for (const query of [{}, { search: 'e-17' }, { ids: bob.id }])
    expect(await found(query, stranger)).toEqual([]);
  await expectError((await t.token(['hub:manage'])).hub.get('/Deleted/Users'), 403);
  await expectError(t.hub.get('/Deleted/Users?count=x'), 400, { detail: 'count' });
  expect(JSON.stringify(await t.server.sql('SELECT * FROM deleted_names'))).not.toContain(
    'example.com',
  );

  const rows = { departures: 'path', receipts: 'path', deleted_names: `'/Users/' || id` };
  const kept = (user) =>
    Promise.all(
      Object.entries(rows).map(
        async ([table, path]) =>
          (await t.server.sql(`SELECT FROM ${table} WHERE ${path} = $1`, [t.pathOf(user)])).length,
      ),
    );
  for (const [table, path] of Object.entries(rows))
    for (const [user, age] of [
      [bob, '30 days'],
      [other, '29 days'],
    ])
      await t.server.sql(`UPDATE ${table} SET at = at - $2::interval WHERE ${path} = $1`, [
        t.pathOf(user),
        age,
      ]);
  await until(async () => expect(await kept(bob)).toEqual([0, 0, 0]) ?? true);
  expect(await kept(other)).toEqual([1, 1, 1]);
  await ok(t.admin.delete(''));
  expect(await kept(other)).toEqual([0, 0, 0]);
});

test('an event in the replay window counts as delivered only where a mailbox acknowledged it', async () => {
  const t = await tenant();
  const feed = await createFeed(t, '/Users', { replayWindow: 3600 });
  const [steady, interrupted] = [await openMailbox(t, feed), await openMailbox(t, feed)];
  const widened = await openMailbox(t, feed, { eventTypes: ['MODIFY'] });
  await update(t, interrupted.subscription, { state: 'off' });
  const user = await t.user();
  await steady.take(1);
  await update(t, interrupted.subscription, { state: 'on' });
  await t.patch(user, { op: 'add', path: 'title', value: 'Nurse' });
  await Promise.all([steady.take(1), interrupted.take(1)]);
  const { ackToken } = await widened.page();
  await update(t, widened.subscription, { eventTypes: null });
  await widened.page({ ack: ackToken });
  await stand(t, user, [
    [steady.subscription, 'MODIFY delivered, CREATE delivered'],
    [interrupted.subscription, 'MODIFY delivered, CREATE passed'],
    [widened.subscription, 'MODIFY passed, CREATE passed'],
  ]);
});

test('an overtaken departure that is retried is told as replaced, with why it was parked', async () => {
  const t = await tenant();
  const user = await t.user();
  const receiver = await startReceiver(({ events }) =>
    events[0].type === 'DEACTIVATE' ? 422 : 204,
  );
  const subscription = await subscribe(t, await createFeed(t), receiver);
  await t.patch(user, deactivate);
  await t.patch(user, { op: 'add', path: 'title', value: 'Nurse' });
  await stand(t, user, [[subscription, 'MODIFY delivered, DEACTIVATE parked']]);
  await ok(t.hub.post(`/Subscriptions/${subscription.id}/Parked/retry`));
  const told = 'ADD delivered, MODIFY delivered, DEACTIVATE replaced';
  expect((await stand(t, user, [[subscription, told]]))(subscription)[2].error).toContain('422');
});
