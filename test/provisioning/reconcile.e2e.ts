import { createFeed, expectError, ok, tenant } from '../support';
import { StandIn } from './stand-ins/stand-in';
import { eventually, provision, replace, setUp } from './support';

const active = (target) => [...target.User.values()].filter((user) => user.active).length;

async function tenNurses(settings = {}) {
  const [source, target] = await Promise.all([tenant(), new StandIn().start()]);
  const users = await source.users(10, (i) => ({
    title: 'Nurse',
    userType: i < 2 ? 'Staff' : 'Agency',
  }));
  const feedData = (filter) => ({ type: 'filter', $ref: '/Users', filter });
  const feed = await createFeed(source, feedData('title pr'));
  const link = await provision(source, target, { feed, ...settings });
  await link.settled();
  const refilter = (filter) =>
    ok(source.hub.put(`/Feeds/${feed.id}`, { ...feed, feedData: feedData(filter) }));
  return { source, target, link, users, refilter };
}

test.concurrent('a feed change that removes too many waits for confirmation', async () => {
  const { target, link, refilter } = await tenNurses();
  await refilter('userType eq "Staff"');
  expect((await link.reaches('paused')).stats).toMatchObject({
    lastError: expect.stringContaining("8 of the target's 10 users"),
    needsConfirmation: true,
  });
  // A pause that a person asks for holds nothing to confirm, so the guard asks again after it.
  await link.setState('off');
  await link.setState('paused');
  expect((await link.reaches('paused')).stats.needsConfirmation).toBeUndefined();
  await link.setState('on');
  expect((await link.reaches('paused')).stats.needsConfirmation).toBe(true);
  expect(active(target)).toBe(10);
  await link.setState('on');
  await link.settled();
  expect(active(target)).toBe(2);
});

test.concurrent('undoing the change removes nobody, and confirms no later one', async () => {
  const { target, link, refilter } = await tenNurses({ onRemove: 'delete' });
  await refilter('userType eq "Staff"');
  await link.reaches('paused');
  await refilter('title pr');
  await link.setState('on');
  await link.settled();
  expect(target.writes.map(({ method }) => method)).toEqual(Array(10).fill('POST'));
  await refilter('userType eq "Staff"');
  await link.reaches('paused');
  expect(active(target)).toBe(10);
});

test.concurrent('a change within the share, and single departures, need none', async () => {
  const { source, target, link, users, refilter } = await tenNurses({ freeRemovals: 1 });
  await refilter('userType eq "Agency"');
  await link.settled();
  await link.setState('paused');
  for (const user of users) await source.patch(user, replace('userType', 'Gone'));
  await link.setState('on');
  await link.settled();
  expect(active(target)).toBe(0);
});

test.concurrent('a repair that removes too many waits too', async () => {
  const { source, target, link, users } = await tenNurses();
  target.intercept = () => [400];
  for (const user of users.slice(2)) await source.remove(user);
  await link.settled(8);
  await ok(source.hub.post(`${link.path}/Parked/discard`));
  target.intercept = () => {};
  const plan = await link.reconcile();
  expect(plan).toMatchObject({ needsConfirmation: true, counts: { surplus: 8 } });
  expect(plan.findings[0]).toMatchObject({ drift: 'surplus', action: 'deactivate' });
  await link.reconcile({ repair: true });
  expect((await link.reaches('paused')).stats.lastError).toContain("8 of the target's 10 users");
  expect(active(target)).toBe(10);
  await link.setState('on');
  await link.settled();
  expect(active(target)).toBe(2);
});

test.concurrent('a snapshot loses no deletion that was waiting', async () => {
  const { source, target, link, users } = await tenNurses();
  await link.setState('paused');
  await source.remove(users[0]);
  await ok(source.hub.post(`${link.path}/Snapshot`));
  await link.setState('on');
  await eventually(() => expect(active(target)).toBe(9));
});

test.concurrent('a schedule repairs, also a former user who was let back in', async () => {
  const { source, target, link } = await setUp({ reconcileInterval: 1, reconcileRepairs: true });
  const [ann] = await source.users(2, (i) => ({ userName: ['ann', 'bob'][i], title: 'Nurse' }));
  await link.settled();
  await source.remove(ann);
  await eventually(() => expect(target.user('ann').active).toBe(false));
  target.user('ann').active = true;
  target.user('bob').title = 'Tampered';
  await eventually(() =>
    expect([target.user('ann').active, target.user('bob').title]).toEqual([false, 'Nurse']),
  );
});

test.concurrent('what happened while it was off is caught up with', async () => {
  const { source, target, link } = await setUp();
  const ann = await source.user({ userName: 'ann' });
  await link.settled();
  await link.setState('off');
  await source.remove(ann);
  await source.user({ userName: 'bob' });
  await expectError(source.hub.post(`${link.path}/Reconcile`, { repair: true }), 409);
  await link.setState('on');
  await eventually(() =>
    expect([target.user('ann').active, target.user('bob').active]).toEqual([false, true]),
  );
});

test.concurrent(
  'a lost reply is sat out; a refusal fails the report and repairs nothing',
  async () => {
    const { source, target, link } = await setUp();
    await expectError(source.hub.get(`${link.path}/Reconcile`), 404);
    await expectError(source.hub.post(`${link.path}/Reconcile`, { repiar: true }), 400);
    await source.user();
    await link.settled();
    target.User.clear();
    const next = target.calls.length + 2;
    target.intercept = () => (target.calls.length === next ? 'drop' : undefined);
    expect(await link.reconcile()).toMatchObject({ state: 'done', counts: { missing: 1 } });
    target.intercept = ({ path }) =>
      path === '/Groups' ? [403, { detail: 'Not yours' }] : undefined;
    const report = await link.reconcile({ repair: true });
    expect(report).toMatchObject({ state: 'failed', error: expect.stringContaining('Not yours') });
    await link.settled();
    expect(target.User.size).toBe(0);
  },
);
