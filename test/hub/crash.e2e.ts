import {
  brief,
  callback,
  createFeed,
  delivered,
  distinct,
  drain,
  gate,
  idsOf,
  listAll,
  openMailbox,
  replace,
  replicaOf,
  standingOf,
  startServer,
  subjectOf,
  typesOf,
  until,
  useServer,
  type Body,
} from './support';

describe('one process', () => {
  const server = useServer();

  test('after SIGKILL under load, each stored user has one distinct CREATE and there is no other', async () => {
    const acme = await server.tenant();
    const feed = await createFeed(acme, '/Users');
    const { receiver, subscription } = await callback(acme, feed);
    const mailbox = await openMailbox(acme, feed);
    const answered: Body[] = [];

    for (const killAt of [150, 400]) {
      const writers = Array.from({ length: 12 }, async () => {
        while (answered.length < 5000) answered.push(await acme.user());
      });
      const ended = Promise.allSettled(writers);
      await until(() => answered.length >= killAt, { interval: 2 });
      await server.kill();
      await ended;
      await server.start();
    }

    const stored = idsOf(await listAll(acme, '/Users'));
    expect(stored).toEqual(expect.arrayContaining(idsOf(answered)));
    const creates = stored.map((id) => ['CREATE', id]);
    expect(brief(await drain(mailbox)).sort()).toEqual(creates);
    await delivered(acme, subscription);
    expect(brief(distinct(receiver.events)).sort()).toEqual(creates);
  });

  test('a snapshot goes on after SIGKILL where it stopped, and live events follow', async () => {
    const acme = await server.tenant();
    const users = await acme.users(1300);
    const feed = await createFeed(acme, '/Users');
    const { open, opened } = gate();
    let calls = 0;
    const respond = () => (++calls > 80 ? opened : 204);
    const more = { respond, startFrom: 'snapshot', payload: 'full', maxBatch: 10 };
    const { receiver, subscription } = await callback(acme, feed, more);
    await until(() => calls > 80);
    await acme.remove(users[0]);
    await acme.patch(users[1299], replace('title', 'Nurse'));
    await server.kill();
    open();
    await server.start();
    await acme.user();

    await delivered(acme, subscription);
    expect(replicaOf(receiver.events)).toEqual(standingOf(await listAll(acme, '/Users')));
    const added = distinct(receiver.events).filter(({ snapshot }) => snapshot);
    expect(new Set(added.map(subjectOf)).size).toBe(added.length);
    expect(receiver.events.length).toBeLessThan(1300 + 800);
  });

  test('SIGTERM finishes the callbacks in flight and answers a long poll', async () => {
    const acme = await server.tenant();
    const { open, opened } = gate();
    const { receiver, subscription } = await callback(acme, await createFeed(acme), {
      respond: () => opened,
    });
    const poll = (await openMailbox(acme, await createFeed(acme, '/Groups'))).page({ wait: 60 });
    await acme.user();
    await until(() => receiver.calls.length === 2);

    const stopped = server.stop();
    expect((await poll).eventTokens).toEqual([]);
    open();
    expect(await stopped).toBe(0);
    await server.start();
    await delivered(acme, subscription);
    expect(receiver.calls).toHaveLength(2);
  });
});

test('with split roles, writes wait for a hub, and one hub takes over from another', async () => {
  const scim = await startServer({ role: 'scim' });
  const options = { role: 'hub', database: scim.database, env: { PUBLIC_URL: scim.url } } as const;
  const first = await startServer(options);
  const acme = await scim.tenant();
  const feed = await createFeed(acme.via(first), '/Users');
  const { receiver, subscription } = await callback(acme.via(first), feed);
  expect((await acme.hub.get('/Feeds')).status).toBe(404);
  expect((await acme.via(first).scim.get('/Users')).status).toBe(404);

  await first.stop();
  const users = await acme.users(20);
  const [, second] = await Promise.all([first.start(), startServer(options)]);
  await Promise.all(users.map((user) => acme.patch(user, replace('active', false))));
  await delivered(acme.via(second), subscription);
  expect(receiver.events).toHaveLength(40);

  const mailbox = await openMailbox(acme.via(second), feed);
  const poll = mailbox.page({ wait: 30 });
  await first.kill();
  await Promise.all(users.map((user) => acme.remove(user)));
  expect((await poll).events[0].type).toBe('DELETE');
  await delivered(acme.via(second), subscription);
  for (const { id } of users) {
    const events = distinct(receiver.events).filter((event) => subjectOf(event) === id);
    expect(typesOf(events)).toEqual(['CREATE', 'DEACTIVATE', 'DELETE']);
  }
});
