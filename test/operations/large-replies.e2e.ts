import { request } from 'node:http';
import {
  CAPPED_HEAP,
  createFeed,
  createSubscription,
  ok,
  patchOp,
  until,
  useServer,
} from '../support';

const MB = 1024 * 1024;
const AT_ONCE = 24;
const server = useServer({ env: CAPPED_HEAP });

const times = (count, make) => Array.from({ length: count }, (_, i) => make(i));

/** Resolves once the head of the reply is there. Its body is left unread. */
function open(t, url, method = 'GET', body = undefined as object | undefined) {
  const headers = { authorization: `Bearer ${t.secret}` };
  return new Promise<import('node:http').IncomingMessage>((resolve, reject) =>
    request(url, { method, headers, agent: false }, resolve)
      .on('error', reject)
      .end(body && JSON.stringify(body)),
  );
}

/** Sends them all at once, and drops each body as it comes. Says how many got 200. */
async function crowd(send) {
  const statuses = await Promise.all(
    times(AT_ONCE, async (i) => {
      const response = await send(i);
      await new Promise((resolve) => response.resume().on('close', resolve));
      return response.statusCode;
    }),
  );
  expect(statuses.filter((status) => status !== 200 && status !== 503)).toEqual([]);
  expect(statuses).toContain(200);
  return statuses.filter((status) => status === 200).length;
}

describe('with the heap capped, a crowd is served', () => {
  let t, users, group, deltaToken, mailbox;
  beforeAll(async () => {
    t = await server.tenant();
    mailbox = await createSubscription(t, await createFeed(t, '/Users'), {
      format: 'set',
      payload: 'full',
    });
    users = [];
    for (let i = 0; i < 4; i++)
      users.push(await t.user({ userName: `big${i}`, title: 'ж'.repeat(3 * MB) }));
    deltaToken = (await ok(t.scim.get('/Groups/.deltaToken'))).value;
    group = await t.group();
    await server.sql(
      `INSERT INTO members (tenant_id, group_id, member_id, member_type)
      SELECT tenant_id, id, gen_random_uuid(), 'User' FROM resources, generate_series(1, 60000) WHERE id = $1`,
      [group.id],
    );
  });

  test.each([
    ['pages by index', () => '/Users'],
    ['pages by cursor', () => '/Users?cursor='],
    ['look-ups of a large user', (i) => `/Users?filter=userName eq "big${i % 4}"`],
    ['reads of a large user', (i) => `/Users/${users[i % 4].id}`],
    ['reads of a large group', () => `/Groups/${group.id}`],
    ['SCIM 1.1 lists', () => '/../v1/Groups'],
  ])('%s', async (_, path) => {
    console.log(_, await crowd((i) => open(t, t.scim.url + path(i))));
  });

  test('changes of members', async () => {
    console.log(await crowd(() => open(t, `${t.scim.url}/Groups/.delta`, 'POST', { deltaToken })));
  });

  test('the replies of small writes to a large group', async () => {
    const rename = (i) => patchOp({ op: 'replace', path: 'displayName', value: `name${i}` });
    console.log(
      await crowd((i) => open(t, `${group.meta.location}?attributes=members`, 'PATCH', rename(i))),
    );
  });

  test('mailbox pages', async () => {
    console.log(await crowd(() => open(t, mailbox.eventUri)));
  });

  test('small writes to large users', async () => {
    const rename = (i) => patchOp({ op: 'replace', path: 'nickName', value: `name${i}` });
    console.log(await crowd((i) => open(t, users[i % 4].meta.location, 'PATCH', rename(i))));
  });
  test('large creates and puts', async () => {
    console.log(
      await crowd((i) =>
        open(t, `${t.scim.url}/Users/${users[i % 4].id}`, 'PUT', {
          userName: `big${i % 4}`,
          title: `${i}` + 'x'.repeat(9.9 * MB),
        }),
      ),
    );
    const small = await t.users(24);
    console.log(
      await crowd((i) =>
        open(t, `${t.scim.url}/Users/${small[i].id}`, 'PUT', {
          userName: `s${i}`,
          title: `${i}` + 'x'.repeat(9.9 * MB),
        }),
      ),
    );
    await Promise.all(
      times(24, (i) =>
        t.scim.post(`/Users?attributes=id`, {
          userName: `c${i}`,
          title: `${i}` + 'x'.repeat(9.9 * MB),
        }),
      ),
    );
    await until(async () => (await server.sql('select from outbox')).length === 0, {
      timeout: 50000,
    });
    console.log(
      (await server.http.as(server.admin.token).get('/metrics')).text.match(
        /^process_resident.*/m,
      )[0],
    );
  }, 200000);
  afterAll(() => console.log(server.output.slice(-1500)));
});
