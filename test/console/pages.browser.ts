import {
  ADMIN_TOKEN,
  createFeed,
  createSubscription,
  expectError,
  ok,
  sharedServer,
  startReceiver,
  subscribe,
  tenant,
  until,
} from '../support';
import { card, field, follow, go, picture, press, row, shows, signIn, visit } from './browser';

const MARKUP = '<script>alert(1)</script><img src=x onerror=alert(2)>';

test('the console is served with a strict policy, and only its own files are', async () => {
  const { http } = sharedServer();
  const { headers, text } = await http.get('/console/t/any/feeds');
  expect(headers['content-security-policy']).toMatch(
    /^default-src 'none'; script-src 'self'; style-src 'self';/,
  );
  expect(headers['content-security-policy']).not.toMatch(/unsafe|data:|\*/);
  const script = await http.get(/src="([^"]+)"/.exec(text)![1], {
    headers: { 'accept-encoding': 'br, gzip' },
  });
  expect(script.headers).toMatchObject({
    'content-encoding': 'gzip',
    'cache-control': expect.stringContaining('immutable'),
  });
  expect((await http.get('/')).headers.location).toBe('/console');
  await expectError(http.get('/console/assets/..%2F.sources'), 404);
});

test('every page shows its data in light and dark, with markup as text', async () => {
  const t = await tenant();
  const users = await createFeed(t, '/Users', { feedName: 'users', replayWindow: 3600 });
  const odd = await createFeed(
    t,
    { $ref: '/Users', filter: 'title eq "Nurse"' },
    { feedName: MARKUP },
  );
  const groups = await createFeed(t, '/Groups', { feedName: 'groups' });
  const refusing = await startReceiver(({ events }) =>
    events[0].type === 'DEACTIVATE' ? { status: 422, body: { detail: MARKUP } } : 204,
  );
  const payroll = await subscribe(t, users, refusing, { description: 'Payroll' });
  await subscribe(t, users, await startReceiver(), { description: 'Wiki' });
  await subscribe(t, odd, await startReceiver(() => 503), { description: 'Badges' });
  await createSubscription(t, groups);
  await ok(t.hub.post('/ssf/stream', { description: 'Sessions' }));
  const user = await t.user({ userName: MARKUP, displayName: 'Ada Okafor', title: 'Nurse' });
  const group = await t.group({ displayName: 'Ward 3' }, [user, ...(await t.users(3))]);
  await t.patch(user, { op: 'replace', path: 'active', value: false });
  await t.scim.post('/Users', { userName: MARKUP });
  await until(async () => (await ok(t.hub.get(`/Subscriptions/${payroll.id}`))).stats.parked);

  const pages = [
    [
      'overview',
      '',
      'In trouble 2',
      '4 users',
      /Payroll Parked events/,
      /Shared Signals Streams that receivers have set up.*Sessions/,
      /Badges Down Callback · backlog 2/,
      MARKUP,
      /[1-9]\d* events delivered/,
    ],
    ['feeds', '/feeds', MARKUP, 'Users where title eq "Nurse"'],
    ['feed', `/feeds/${users.id}`, 'Kept for 1 h', 'Wiki'],
    ['feed-form', `/feeds/${odd.id}/edit`, '1 match now', MARKUP],
    ['subscriptions', '/subscriptions', /Payroll.*Badges.*Wiki/],
    [
      'subscription',
      `/subscriptions/${payroll.id}`,
      `DEACTIVATE ${MARKUP}`,
      'CONFIRMATION',
      'failed attempts',
    ],
    ['subscription-form', '/subscriptions/new', 'Mailbox', 'Owner'],
    ['directory', '/directory', `${MARKUP} Ada Okafor Nurse Deactivated`],
    [
      'user',
      `/directory/Users/${user.id}`,
      /Payroll.*DEACTIVATE Parked.*Badges.*DEACTIVATE Waiting made .*Wiki.*DEACTIVATE Delivered/,
      'joined Ward 3',
    ],
    ['group', `/directory/Groups/${group.id}`, '4 users', MARKUP],
    ['live', '/live', 'Waiting for events'],
    ['refusals', '/refusals', 'POST /v2/Users 409', MARKUP],
    ['audit', '/audit', `test created the feed ${MARKUP}`, 'admin created the token test'],
    ['tokens', '/tokens', 'test', 'scim:read'],
    ['keys', '/keys', 'ES256 Signing'],
    ['missing', '/feeds/none', 'Feed "none" was not found', 'may have been deleted'],
  ] as const;
  const page = await signIn(t);
  for (const [name, path, ...texts] of pages) {
    await page.goto(`${t.server.url}/console/t/${t.name}${path}`);
    await shows(page.getByRole('main'), ...texts);
    const backgrounds = new Set();
    for (const colorScheme of ['light', 'dark'] as const) {
      await page.emulateMedia({ colorScheme });
      backgrounds.add(await page.evaluate('getComputedStyle(document.body).backgroundColor'));
    }
    await picture(page, name);
    const overflows = await page.evaluate('document.documentElement.scrollWidth > innerWidth');
    const injected = await page.locator('main script, main img').count();
    expect([name, backgrounds.size, overflows, injected]).toEqual([name, 2, false, 0]);
  }
  await field(page, 'Theme').selectOption('Light');
  await page.reload();
  await page.getByRole('navigation').waitFor();
  expect(await page.evaluate('getComputedStyle(document.body).backgroundColor')).toBe(
    'rgb(245, 246, 249)',
  );
});

test('a keyboard is enough to sign in and make a token, whose secret is shown once', async () => {
  const t = await tenant();
  const page = await visit(t);
  const { keyboard } = page;
  const focused = () => page.locator(':focus').innerText();
  const tabTo = async (text: string, key = 'Tab') => {
    for (let tabs = 0; tabs < 30 && (await focused()) !== text; tabs++) await keyboard.press(key);
    expect(await focused()).toBe(text);
    await keyboard.press('Enter');
  };
  await field(page, 'Token').waitFor();
  await keyboard.type('wrong\n');
  await shows(page.getByRole('alert'), 'neither the admin token');
  await picture(page, 'sign-in');
  await keyboard.press('ControlOrMeta+A');
  await keyboard.type(`${ADMIN_TOKEN}\n`);
  await shows(page.getByRole('main'), 'No feeds yet');
  await tabTo('Tokens', 'Shift+Tab');
  await tabTo('New token');
  await field(page, 'Label').waitFor();
  await picture(page, 'token-form');
  await keyboard.type('okta\n');

  const dialog = page.getByRole('dialog', { name: 'The token okta' });
  const [secret] = /sct_\S+/.exec(await shows(dialog, `SCIM connector base URL ${t.scim.url}`))!;
  await picture(page, 'token-secret');
  await tabTo('Entra ID');
  await shows(dialog, `Tenant URL ${t.scim.url}`, `Secret token ${secret}`);
  await keyboard.press('Escape');
  await keyboard.press('Escape');
  await tabTo('Done');
  await page.locator('dialog').waitFor({ state: 'detached' });
  await shows(row(page, 'okta'), 'Active');
  expect(await page.content()).not.toContain(secret);
  await ok(t.scim.as(secret).post('/Users', { userName: 'ada' }));
  expect((await ok(t.admin.get('/tokens'))).tokens.map(({ label }) => label)).toEqual([
    'test',
    'okta',
  ]);
});

test('the admin manages tenants, tokens and keys', async () => {
  const t = await tenant();
  const page = await signIn(t, '/tokens');
  const dialog = page.getByRole('dialog');
  await press(page, 'Rotate');
  await field(dialog, 'The old secret works for').selectOption('0');
  await press(dialog, 'Make a new secret');
  const [secret] = /sct_\S+/.exec(
    await shows(page.getByRole('dialog', { name: 'The token' }), 'sct_'),
  )!;
  await press(dialog, 'Done');
  await expectError(t.scim.get('/Users'), 401);
  await ok(t.scim.as(secret).get('/Users'));
  await press(page, 'Revoke');
  await press(dialog, 'Revoke for good');
  await shows(row(page, 'test'), 'Revoked');

  await go(page, 'Keys');
  await press(page, 'Rotate keys');
  await press(dialog, 'Rotate');
  await shows(page.getByRole('table'), 'Signing', /Retires in [67] d/);

  // Other tests fill the server with tenants, and the list is in the order of their names.
  const name = `0-${t.name}`;
  await go(page, 'Tenants');
  await press(page, 'New tenant');
  await field(dialog, 'Name').fill(t.name);
  await press(dialog, 'Create the tenant');
  await shows(dialog.getByRole('alert'), 'exists already');
  await field(dialog, 'Name').fill(name);
  await press(dialog, 'Create the tenant');
  await shows(page.getByRole('main'), 'No feeds yet');
  await go(page, 'Tenants');
  await shows(row(page, name), 'No subscriptions');
  await picture(page, 'tenants');
  await press(row(page, name), 'Delete');
  await field(dialog, 'Type its name to confirm').fill(name);
  await press(dialog, 'Delete everything');
  await row(page, name).waitFor({ state: 'detached' });
  await expectError(t.server.admin.get(`/tenants/${name}`), 404);
  await page.goto(`${t.server.url}/console/nope`);
  await shows(page.getByRole('main'), 'No such page');
  await follow(page, 'Go to the start');
  await shows(page.getByRole('main'), 'New tenant');
});

test('a subscriber sees only its own subscriptions, and is signed out when its token is revoked', async () => {
  const t = await tenant();
  const subscriber = await t.token(['notifyHub']);
  const feed = await createFeed(t);
  await createSubscription(subscriber, feed, { description: 'Mine' });
  const theirs = await createSubscription(t, feed, { description: 'Theirs' });
  const page = await signIn(t, '', subscriber.secret);
  const main = page.getByRole('main');
  expect(await shows(main, 'Mine')).not.toContain('Theirs');
  expect(await page.getByRole('navigation').getByRole('link').allInnerTexts()).toEqual([
    'Overview',
    'Feeds',
    'Subscriptions',
    'Live events',
    'Audit log',
  ]);
  await go(page, 'Audit log');
  expect(await shows(main, 'created the subscription Mine')).not.toMatch(
    /Theirs|the feed|the token/,
  );

  await go(page, 'Live events');
  await shows(main, 'Waiting for events');
  await t.user({ userName: 'not-for-subscribers' });
  await row(page, 'CREATE').getByRole('link').first().click();
  expect(await shows(main, /Mine.*CREATE Waiting/)).not.toMatch(/Theirs|not-for-subscribers/);

  await page.goto(`${t.server.url}/console/t/${t.name}/subscriptions/${theirs.id}`);
  await shows(main, 'was not found');
  await page.goto(`${t.server.url}/console/t/${t.name}/tokens`);
  await shows(main, 'needs the admin token');
  await ok(t.admin.delete(`/tokens/${subscriber.tokenId}`));
  await shows(page.getByRole('alert'), 'You were signed out. The token is revoked.');
});

test('the directory is searched and paged, and a lost connection is reported', async () => {
  const t = await tenant();
  await t.users(30, (i) => ({
    userName: `user${i}@example.com`,
    displayName: i === 7 ? 'Zoë "Z" O’Neil' : undefined,
  }));
  const page = await signIn(t, '/directory');
  const main = page.getByRole('main');
  const search = async (text: string) => {
    await field(page, 'Search').fill(text);
    await press(page, 'Search');
  };
  await shows(main, '30 users');
  await press(page, 'Next');
  await until(async () => (await page.getByRole('row').count()) === 1 + 5);
  await search('userName sw "user1"');
  await shows(main, '11 users');
  await search('nobody');
  await shows(main, 'Nothing in the directory matches');
  await search('ZOË "z"');
  await shows(main, /\b1 user\b/);
  await follow(page, 'user7@example.com');
  await shows(card(page, 'In these feeds'), 'No feed holds it');

  await page.context().setOffline(true);
  await go(page, 'Feeds');
  await shows(page.getByRole('alert'), 'cannot be reached');
  await page.context().setOffline(false);
  await page.getByRole('alert').waitFor({ state: 'detached' });
});
