import {
  ADMIN_TOKEN,
  createFeed,
  createSubscription,
  expectError,
  ok,
  startReceiver,
  subscribe,
  Tenant,
  tenant,
  until,
} from '../support';

async function enter(t: Tenant, body = {}) {
  const { id, token } = await ok(t.admin.post('/sessions', body));
  return new Tenant(t.server, t.name, id, token);
}

const lines = ({ Resources }) => Resources.map(({ kind, action }) => `${kind} ${action}`).reverse();

describe("the admin's session", () => {
  test('has one lasting identity, which is in no list and cannot be revoked', async () => {
    const t = await tenant();
    await expectError(t.hub.as(ADMIN_TOKEN).get('/Feeds'), 401);
    const [first, second] = await Promise.all([enter(t), enter(t)]);
    const { owner } = await createSubscription(first, await createFeed(first));
    expect(await ok(second.hub.get('/Caller'))).toMatchObject({ id: owner, expiresAt: null });
    expect((await ok(t.admin.get('/tokens'))).tokens).toMatchObject([{ id: t.tokenId }]);
    expect((await ok(t.admin.get('/issuers'))).issuers).toEqual([]);
    await expectError(t.admin.delete(`/tokens/${owner}`), 404);
    await expectError(t.admin.post(`/tokens/${owner}/rotate`), 404);
    await expectError(first.scim.post('/Users', { userName: 'a' }), 403);
    await expectError((await tenant()).hub.as(first.secret).get('/Feeds'), 401);
  });

  test('can act for a token, which then owns what is made, while the log names the admin', async () => {
    const t = await tenant();
    const subscriber = await t.token(['notifyHub']);
    const acting = await enter(t, { as: subscriber.tokenId });
    await createSubscription(acting, await createFeed(t));
    expect((await ok(subscriber.hub.get('/Subscriptions'))).totalResults).toBe(1);
    expect((await ok(subscriber.hub.get('/Audit'))).Resources).toMatchObject([{ actor: 'admin' }]);
    await expectError(acting.hub.post('/Feeds', {}), 403);
    await ok(t.admin.delete(`/tokens/${subscriber.tokenId}`));
    await expectError(t.admin.post('/sessions', { as: subscriber.tokenId }), 409, {
      detail: 'revoked',
    });
    await expectError(t.admin.post('/sessions', { as: (await tenant()).tokenId }), 404);
  });
});

describe('the audit log', () => {
  test('says who changed what, holds no secret, and shows each reader its own part', async () => {
    const t = await tenant();
    const subscriber = await t.token(['notifyHub'], { label: 'payroll' });
    const feed = await createFeed(t);
    await ok(t.hub.put(`/Feeds/${feed.id}`, { ...feed, replayWindow: 60 }));
    const receiver = await startReceiver();
    const made = await subscribe(subscriber, feed, receiver, {
      eventUri: `${receiver.url}/hush-1`,
    });
    const path = `/Subscriptions/${made.id}`;
    await ok(subscriber.hub.put(path, made));
    await expectError(subscriber.hub.put(path, { ...made, state: 'fail' }), 400);
    await ok(subscriber.hub.put(path, { ...made, state: 'paused', authorizationHeader: 'hush-2' }));
    await ok(t.hub.post(`${path}/Replay`, { sequence: 1 }));
    await ok(t.hub.delete(path));
    const { token } = await ok(
      t.admin.post(`/tokens/${t.tokenId}/rotate`, { overlapSeconds: 600 }),
    );
    await ok(t.admin.post('/keys/rotate'));

    const all = await ok(t.admin.get('/audit'));
    const own = ['created', 'changed', 'replayed', 'deleted'].map(
      (action) => `subscription ${action}`,
    );
    const hub = ['feed created', 'feed changed', ...own];
    expect(lines(all)).toEqual([
      'token created',
      'token created',
      ...hub,
      'token rotated',
      'keys rotated',
    ]);
    expect(all.Resources[4]).toMatchObject({
      actor: subscriber.tokenId,
      actorLabel: 'payroll',
      detail: 'state: on → paused, authorizationHeader',
    });
    for (const secret of ['hush', token]) expect(JSON.stringify(all)).not.toContain(secret);
    expect(lines(await ok(t.hub.get('/Audit')))).toEqual(hub);
    expect(lines(await ok(subscriber.hub.get('/Audit')))).toEqual(own);
    const limited = await t.token(['hub:manage'], { feeds: ['another'] });
    expect(lines(await ok(limited.hub.get('/Audit')))).toEqual([]);

    const first = await ok(t.hub.get('/Audit?count=4'));
    const rest = await ok(t.hub.get(`/Audit?before=${first.nextBefore}`));
    expect([...lines(rest), ...lines(first), rest.nextBefore]).toEqual([...hub, undefined]);
    await expectError(t.hub.get('/Audit?count=many'), 400, { detail: 'count' });
  });

  test("keeps 5,000 entries of an actor, who cannot push out another's", async () => {
    const t = await tenant();
    await t.server.sql(
      `INSERT INTO audit_entries (tenant_id, actor, entry) SELECT id, $2, '{}' FROM tenants, generate_series(1, 5000) WHERE name = $1`,
      [t.name, t.tokenId],
    );
    await createFeed(t);
    const counts = await t.server.sql(
      'SELECT count(*)::int AS n FROM audit_entries JOIN tenants t ON t.id = tenant_id WHERE name = $1 GROUP BY actor ORDER BY 1',
      [t.name],
    );
    expect(counts).toEqual([{ n: 1 }, { n: 5000 }]);
  });
});

describe('refused SCIM requests', () => {
  const refusals = (t: Tenant, enough) =>
    until(async () => {
      const { Resources } = await ok(t.admin.get('/refusals'));
      return enough(Resources) && Resources;
    });

  test('are listed with their reasons, and without secrets', async () => {
    const t = await tenant();
    await t.user({ userName: 'taken' });
    await t.scim.post('/Users', { userName: 'taken', password: 'hush' });
    await t.scim.get('/Users', { query: { filter: 'userName eq "a" hush', access_token: 'hush' } });
    await t.scim.get(`/Users/${t.secret}`);
    await t.scim.get(`/Users/${ADMIN_TOKEN}`);
    await t.hub.get('/Feeds/none');
    await (await enter(t)).scim.get('/Users/none');
    await t.scim.as('sct_hush').get('/Groups');
    const listed = await refusals(t, (all) => all.some(({ status }) => status === 401));
    expect(listed.sort((a, b) => a.status - b.status)).toMatchObject([
      { status: 400, scimType: 'invalidFilter', detail: expect.stringContaining('position 17') },
      { status: 401, path: '/v2/Groups', detail: 'The token is not valid.' },
      { status: 404, path: '/v2/Users/…', times: 2 },
      { status: 409, method: 'POST', detail: 'The userName "taken" is taken.', tokenLabel: 'test' },
    ]);
    for (const secret of ['hush', t.secret, ADMIN_TOKEN])
      expect(JSON.stringify(listed)).not.toContain(secret);
  });

  test('name a token that was revoked', async () => {
    const t = await tenant();
    const okta = await t.token(['scim:write'], { label: 'okta' });
    await ok(t.admin.delete(`/tokens/${okta.tokenId}`));
    await okta.scim.post('/Users', { userName: 'ada' });
    expect(await refusals(t, (all) => all.length)).toMatchObject([
      { status: 401, tokenLabel: 'okta' },
    ]);
  });

  test("a stranger's flood is bounded, and pushes out no refusal of a real client", async () => {
    const t = await tenant();
    await t.scim.post('/Users', {});
    await t.server.sql(
      `INSERT INTO refusals SELECT id, false, n::text, now(), 1, '{"status": 401}' FROM tenants, generate_series(1, 100) n WHERE name = $1`,
      [t.name],
    );
    await Promise.all(
      Array.from({ length: 200 }, (_, i) => t.scim.as(undefined).get(`/Users/${i}`)),
    );
    const listed = await refusals(t, (all) =>
      all.some(({ status, path }) => status === 401 && path),
    );
    expect(listed).toHaveLength(101);
    expect(listed.filter(({ status }) => status === 400)).toHaveLength(1);
    expect(listed.filter(({ path }) => !path).length).toBeGreaterThan(0);
  });
});
